// The Homie 4 convention: a topic is a device, a metric one of its nodes, and each tag and field a property.
import { goLower } from "../../../languages/go-case.js";
import type { Metric } from "../../../metric/metric.js";
import { fieldText } from "../../shared/serializer/print.js";
import type { MetricTemplate } from "../../shared/template/index.js";

export type Post = readonly [topic: string, text: string];

export const MAX_DEVICES = 10_000;
export const MAX_NODES = 1000;
const DATA_TYPES = { int: "integer", uint: "integer", float: "float", string: "string", bool: "boolean" } as const;

function idOf(name: string): string {
  return goLower(name)
    .split(/[^a-z0-9]+/)
    .filter((word) => word !== "")
    .join("-");
}

function nameOf(template: MetricTemplate, metric: Metric): string {
  const name = template(metric);
  if (name.includes("/")) throw new Error(`the Homie name ${JSON.stringify(name)} has a slash`);
  return name;
}

export class Homie {
  private readonly deviceName: MetricTemplate;
  private readonly nodeName: MetricTemplate;
  /** The IDs of each announced device's nodes. */
  private readonly devices = new Map<string, Set<string>>();

  constructor(deviceName: MetricTemplate, nodeName: MetricTemplate) {
    this.deviceName = deviceName;
    this.nodeName = nodeName;
  }

  describe(device: string, metric: Metric): Post[] {
    const nodeName = nameOf(this.nodeName, metric);
    const node = `${device}/${idOf(nodeName)}`;
    const properties = [
      ...metric.tags().map(([key, text]) => ({ key, id: idOf(key), text, type: "string" })),
      ...metric
        .fields()
        .map(({ key, value, type }) => ({ key, id: idOf(key), text: fieldText(value), type: DATA_TYPES[type] })),
    ];
    return [
      ...this.announce(device, nodeName, metric),
      [
        `${node}/$properties`,
        properties
          .map(({ id }) => id)
          .sort()
          .join(","),
      ],
      ...properties.flatMap(({ key, id, text, type }): Post[] => [
        [`${node}/${id}`, text],
        [`${node}/${id}/$name`, key],
        [`${node}/${id}/$datatype`, type],
      ]),
    ];
  }

  leave(): Post[] {
    const posts = Array.from(this.devices.keys(), (device): Post => [`${device}/$state`, "lost"]);
    this.devices.clear();
    return posts;
  }

  private announce(device: string, nodeName: string, metric: Metric): Post[] {
    const posts: Post[] = [];
    let nodes = this.devices.get(device);
    if (nodes === undefined) {
      posts.push(
        [`${device}/$homie`, "4.0"],
        [`${device}/$name`, nameOf(this.deviceName, metric)],
        [`${device}/$state`, "ready"],
      );
      if (this.devices.size >= MAX_DEVICES) this.devices.delete(this.devices.keys().next().value!);
      this.devices.set(device, (nodes = new Set()));
    }
    const id = idOf(nodeName);
    if (nodes.has(id)) return posts;
    if (nodes.size >= MAX_NODES)
      throw new Error(`the Homie device ${JSON.stringify(device)} has ${MAX_NODES} nodes already`);
    return [...posts, [`${device}/$nodes`, [...nodes.add(id)].sort().join(",")], [`${device}/${id}/$name`, nodeName]];
  }
}
