import { join } from "node:path";
import { hostPath, tryReadText } from "../../shared/host/host-files.js";

const SAME_NAMES =
  "bios_vendor bios_version bios_date board_vendor board_version board_serial board_asset_tag chassis_vendor chassis_version chassis_serial chassis_asset_tag product_name product_family product_version product_serial product_sku product_uuid";

/** SMBIOS chassis types, from 1 on. */
const CHASSIS_TYPES =
  "Other,Unknown,Desktop,Low profile desktop,Pizza box,Mini tower,Tower,Portable,Laptop,Notebook,Hand held,Docking station,All in one,Sub notebook,Space-saving,Lunch box,Main server chassis,Expansion chassis,SubChassis,Bus Expansion chassis,Peripheral chassis,RAID chassis,Rack mount chassis,Sealed-case PC,Multi-system chassis,Compact PCI,Advanced TCA,Blade,Blade enclosure,Tablet,Convertible,Detachable,IoT gateway,Embedded PC,Mini PC,Stick PC";

export function readDmiFields(): Record<string, string> {
  const root = process.env.GHW_CHROOT;
  const folder = root ? join(root, "sys/class/dmi/id") : hostPath("sys", "class/dmi/id");
  const read = (file: string): string => tryReadText(join(folder, file)) ?? "unknown";
  const chassis_type_code = read("chassis_type");
  return {
    ...Object.fromEntries(SAME_NAMES.split(" ").map((name) => [name, read(name)])),
    board_product: read("board_name"),
    product_vendor: read("sys_vendor"),
    chassis_type_code,
    chassis_type: CHASSIS_TYPES.split(",")[Number(chassis_type_code) - 1] ?? "unknown",
  };
}
