// What the daemon says of itself.
import { Metric } from "../../../metric/metric.js";
import { Series } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import type { Answer } from "./answer.js";
import { splitImage, withContainerTags } from "./naming.js";

const COUNTS = {
  n_cpus: "NCPU",
  n_used_file_descriptors: "NFd",
  n_containers: "Containers",
  n_containers_running: "ContainersRunning",
  n_containers_stopped: "ContainersStopped",
  n_containers_paused: "ContainersPaused",
  n_images: "Images",
  n_goroutines: "NGoroutines",
  n_listener_events: "NEventsListener",
};
const POOL_SIZES =
  /^(pool_blocksize|base_device_size|(meta)?data_space_(used|total|available)|thin_pool_minimum_free_space)$/;

export function engineSeries(info: Answer): Series {
  return Series.of("docker", { engine_host: info.text("Name"), server_version: info.text("ServerVersion") });
}

/** Docker's sizes count in thousands, whatever the case of the unit. As in Telegraf, the product is cut, not rounded. */
function bytesIn(text: string): number | undefined {
  const [, amount, unit = " "] = /^(\d+(?:\.\d+)?) ?([kmgtp])?b?$/i.exec(text) ?? [];
  const bytes = Math.trunc(Number(amount) * 1000 ** " kmgtp".indexOf(unit.toLowerCase()));
  return bytes < 2 ** 63 ? bytes : undefined;
}

function driverMetrics(info: Answer, engine: Series, time: Timestamp): Metric[] {
  const inBytes = (name: string): Metric => Metric.inSeries(engine.withName(name).withTag("unit", "bytes"), time);
  const [block, data, metadata] = [inBytes("docker"), inBytes("docker_data"), inBytes("docker_metadata")];
  const pool = Metric.inSeries(engine.withName("docker_devicemapper"), time);
  for (const pair of info.items("DriverStatus")) {
    const [label = "", text = ""] = pair.items().map((item) => item.text());
    const [key, bytes] = [label.toLowerCase().replaceAll(" ", "_"), bytesIn(text)];
    if (key === "pool_name" && text !== "") pool.setTag(key, text);
    if (bytes === undefined) continue;
    if (POOL_SIZES.test(key)) pool.setField(`${key}_bytes`, bytes, "int");
    if (key === "pool_blocksize") block.setField(key, bytes, "int");
    const [, meta, part] = /^(meta)?data_space_(.+)/.exec(key) ?? [];
    if (part !== undefined) (meta === undefined ? data : metadata).setField(part, bytes, "int");
  }
  return [block, data, metadata, pool].filter(({ values }) => values.length > 0);
}

export function engineMetrics(info: Answer, time: Timestamp): Metric[] {
  const engine = engineSeries(info);
  return [
    Metric.inSeries(engine, time).setFields(info.integers(COUNTS)),
    Metric.inSeries(engine, time).setField("memory_total", info.integer("MemTotal")),
    ...driverMetrics(info, engine, time),
  ];
}

/** From API 1.52 on, each kind of object has a summary of its own around its list. */
export function diskUsageMetrics(usage: Answer, engine: Series, hasSourceTag: boolean, time: Timestamp): Metric[] {
  const base = engine.withName("docker_disk_usage");
  const metricOf = (series: Series, fields: Record<string, bigint>): Metric =>
    Metric.inSeries(series, time).setFields(fields);
  const all = (kind: string): Answer[] =>
    usage.at(`${kind}Usage`).exists ? usage.items(`${kind}Usage`, "Items") : usage.items(`${kind}s`);
  const images = all("Image").map((image) => {
    const id = image.text("Id").replace(/^sha256:/, "");
    const metric = metricOf(base.withTag("image_id", id.slice(0, 12)), {
      size: image.integer("Size"),
      shared_size: image.integer("SharedSize"),
    });
    const [named] = image.items("RepoTags").map((tag) => splitImage(tag.text()));
    return named === undefined
      ? metric
      : metric.setTag("image_name", named.name).setTag("image_version", named.version);
  });
  const containerSizes = { size_rw: "SizeRw", size_root_fs: "SizeRootFs" };
  return [
    metricOf(base, { layers_size: usage.integer("ImageUsage", "TotalSize") || usage.integer("LayersSize") }),
    ...all("Container").map((each) =>
      metricOf(withContainerTags(base, each, hasSourceTag), each.integers(containerSizes)),
    ),
    ...images,
    ...all("Volume")
      .filter((volume) => volume.at("UsageData").exists)
      .map((volume) =>
        metricOf(base.withTag("volume_name", volume.text("Name")), { size: volume.integer("UsageData", "Size") }),
      ),
  ];
}
