import { constants } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { parseGoFloat } from "../../languages/go-number.js";
import { Metric } from "../../metric/metric.js";
import { defineInput } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { hasProcFiles, hostPath, tryList, tryReadText, unavailableInput } from "../shared/host/host-files.js";
import { tryReadLink } from "../shared/host/process-files.js";

interface Sensor {
  readonly chip: string;
  readonly label: string;
  readonly device: string | undefined;
  /** The file of the reading, called "input", and then those of its limits. */
  readonly files: readonly (readonly [kind: string, path: string])[];
}

function foldersOf(kind: string, prefix: string): string[] {
  const parent = hostPath("sys", "class", kind);
  return tryList(parent)
    .filter((name) => name.startsWith(prefix))
    .map((name) => join(parent, name));
}

function sensorsIn(folder: string): Sensor[] {
  const names = tryList(folder);
  const link = tryReadLink(join(folder, "device"));
  const device = link === undefined ? undefined : basename(link);
  return names
    .filter((name) => /^temp[^_]*_input$/.test(name))
    .map((input) => {
      const prefix = input.replace(/input$/, "");
      const limits = names.filter((name) => name.startsWith(prefix) && name !== input && name !== `${prefix}label`);
      return {
        chip: tryReadText(join(folder, "name")) ?? device ?? "",
        label: tryReadText(join(folder, `${prefix}label`))?.toLowerCase() ?? "",
        device,
        files: [input, ...limits].map((name) => [name.slice(prefix.length), join(folder, name)]),
      };
    });
}

function chipSensors(): Sensor[] {
  const folders = foldersOf("hwmon", "hwmon");
  const sensors = folders.flatMap(sensorsIn);
  // Older kernels keep the files one level down.
  return sensors.length > 0 ? sensors : folders.flatMap((folder) => sensorsIn(join(folder, "device")));
}

function zoneSensors(): Sensor[] {
  return foldersOf("thermal", "thermal_zone").flatMap((folder) => {
    const chip = tryReadText(join(folder, "type"));
    return chip === undefined ? [] : [{ chip, label: "", device: undefined, files: [["input", join(folder, "temp")]] }];
  });
}

/** Not synchronous, since the kernel asks the hardware. Undefined for a sensor that is off. */
async function readCelsius(path: string): Promise<number | undefined> {
  const text = await readFile(path, { encoding: "utf8", flag: constants.O_RDONLY | constants.O_NONBLOCK }).catch(
    () => "",
  );
  const thousandths = parseGoFloat(text.trim());
  return thousandths === undefined ? undefined : thousandths / 1000;
}

export default defineInput({
  description: "Reads temperature sensors.",
  options: {
    metric_format: option.choice(
      '"v1" drops the spaces from labels, adds "_input" to each sensor, and reports its limits as further sensors.',
      ["v2", "v1"],
    ),
    add_device_tag: option.boolean("Adds a `device` tag, which tells apart sensors of the same name."),
    always_gather_zones: option.boolean("Reads thermal zones even if there are hwmon sensors."),
  },
  notes:
    "`temp` has the tag `sensor` and the float `temp`, in degrees Celsius. Linux only, read through `HOST_SYS`. It was tested on made-up sysfs folders, not on real sensors.",
  differences: [
    "A sensor whose reading is not a number is left out. Telegraf reports 0.",
    "Other systems give nothing.",
  ],
  reachesOutside: true,
  create({ metric_format, add_device_tag, always_gather_zones }, context) {
    if (!hasProcFiles() && !process.env.HOST_SYS) return unavailableInput(context.log);
    const isV1 = metric_format === "v1";

    async function read(sensors: readonly Sensor[]): Promise<Metric[]> {
      const metrics: Metric[] = [];
      for (const { chip, label, device, files } of sensors) {
        const name = label === "" ? chip : `${chip}_${label.replaceAll(" ", isV1 ? "" : "_")}`;
        for (const [kind, path] of isV1 ? files : files.slice(0, 1)) {
          const celsius = await readCelsius(path);
          if (celsius === undefined && kind === "input") break;
          const tags = { sensor: isV1 ? `${name}_${kind}` : name, device: add_device_tag ? device : undefined };
          if (celsius !== undefined)
            metrics.push(Metric.create("temp", tags, context.clock.now()).setField("temp", celsius));
        }
      }
      return metrics;
    }

    return {
      async gather() {
        const metrics = await read(chipSensors());
        if (metrics.length === 0 || always_gather_zones) metrics.push(...(await read(zoneSensors())));
        context.addAll(metrics);
      },
    };
  },
});
