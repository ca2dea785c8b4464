import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { hostPath, pairsOf, tryReadText, tryRealPath } from "../../shared/host/host-files.js";
import { deviceNumbers, udevProperties } from "../../shared/host/udev.js";

/** Like `hostPath`, but HOST_ROOT or HOST_MOUNT_PREFIX stands in for a folder that has no variable set. */
function folder(name: "dev" | "run" | "sys"): string {
  const { env } = process;
  return env[`HOST_${name.toUpperCase()}`] || join(env.HOST_ROOT || env.HOST_MOUNT_PREFIX || "/", name);
}

/** The kernel's name for a device that is given by name, path or link. */
export function kernelName(device: string): string {
  return basename(tryRealPath(device) ?? tryRealPath(join(folder("dev"), device)) ?? device);
}

/** udev's properties and the kernel's DEV* ones. Undefined if udev has no record of the device. */
export function deviceProperties(name: string): Map<string, string> | undefined {
  const properties = udevProperties(name, folder("dev"), folder("run"));
  const block = join(folder("sys"), "class/block", name);
  const uevent = properties && tryReadText(join(block, "uevent"));
  if (properties === undefined || uevent === undefined) return properties;
  for (const [key, value] of pairsOf(uevent, "=")) {
    if (key.startsWith("DEV"))
      properties.set(key, key === "DEVNAME" && !value.startsWith("/dev") ? `/dev/${value}` : value);
  }
  const parent = tryRealPath(join(block, "device"));
  if (parent === undefined) return properties;
  return properties.set(
    "DEVPATH",
    join(parent.startsWith(folder("sys")) ? parent.slice(folder("sys").length) : parent, name),
  );
}

export function wwidOf(name: string): string | undefined {
  return tryReadText(join(folder("sys"), "block", basename(name), "wwid")) || undefined;
}

export function serialOf(statsName: string): string {
  // One path to an NVMe namespace, such as nvme0c1n2, has no device file of its own.
  const name = statsName.replace(/^(nvme\d+)c\d+(?=n)/, "$1");
  const known = udevProperties(name, hostPath("dev"), hostPath("run"))?.get("ID_SERIAL");
  if (known) return known;
  const major = deviceNumbers(hostPath("dev", name))?.major;
  if (major === undefined) return "unknown";
  const [model, serial] = ["model", "serial"].map((file) =>
    tryReadRaw(hostPath("sys", `dev/block/${major}:0/device`, file)),
  );
  return model && serial ? `${model}_${serial}`.replace(/[\r\n]/g, "").trim() : "unknown";
}

/** Untrimmed, since a model's padding is part of the tag that Telegraf gives. */
function tryReadRaw(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return undefined;
  }
}
