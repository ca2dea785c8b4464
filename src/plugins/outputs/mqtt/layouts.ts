import type { Metric } from "../../../metric/metric.js";
import type { Clock } from "../../../plugin/clock.js";
import { checkOption, describeError, OptionError } from "../../../plugin/errors.js";
import { type Outgoing, pack, type Packed } from "../../shared/broker/packing.js";
import { checkTopic } from "../../shared/mqtt/topics.js";
import { fieldText } from "../../shared/serializer/print.js";
import { compileMetricTemplate, type MetricTemplate } from "../../shared/template/index.js";
import { Homie, type Post } from "./homie.js";
import type { PublisherOptions } from "./options.js";

/** How metrics become messages. */
export interface TopicLayout {
  pack(metrics: readonly Metric[]): Packed | Promise<Packed>;
  /** Forgets what the broker has been told, and gives the messages that say goodbye. */
  leave?(): Packed;
}

/** `.Hostname` and `.PluginName` are what older configs call the host tag and the name. */
function compile(key: string, source: string, clock: Clock): MetricTemplate {
  const current = source.replace(/\{\{.*?\}\}/gs, (action) =>
    action.replace(/\B\.Hostname\b/g, '(.Tag "host")').replace(/\B\.PluginName\b/g, ".Name"),
  );
  return checkOption(key, () => compileMetricTemplate(current, clock));
}

function compileTopic({ topic, topic_prefix: prefix }: PublisherOptions, clock: Clock): MetricTemplate {
  const source = topic.startsWith(prefix) || topic.startsWith(`/${prefix}`) ? topic : `${prefix}/${topic}`;
  if (/[#+]/.test(source.replace(/\{\{.*?\}\}/gs, "")))
    throw new OptionError("topic", "a topic to publish to cannot have the wildcards # and +");
  const render = compile("topic", source, clock);
  return (metric) => {
    const text = render(metric);
    const levels = text.split("/").filter((level) => level !== "");
    return checkTopic(levels.length === 0 ? metric.name : (text.startsWith("/") ? "/" : "") + levels.join("/"));
  };
}

function messagesOf(posts: readonly Post[], indexes: readonly number[]): Outgoing[] {
  return posts.map(([topic, text]) => ({ destination: checkTopic(topic), payload: Buffer.from(text), indexes }));
}

function packPosts(metrics: readonly Metric[], postsOf: (metric: Metric) => Post[]): Packed {
  const packed: Packed = { messages: [], rejected: [] };
  metrics.forEach((metric, index) => {
    try {
      for (const message of messagesOf(postsOf(metric), [index])) packed.messages.push(message);
    } catch (error) {
      packed.rejected.push({ index, reason: describeError(error) });
    }
  });
  return packed;
}

function homieLayout(options: PublisherOptions, topicOf: MetricTemplate, clock: Clock): TopicLayout {
  const template = (key: "homie_device_name" | "homie_node_id"): MetricTemplate => {
    if (options[key] === "") throw new OptionError("layout", `homie-v4 needs ${key}`);
    return compile(key, options[key], clock);
  };
  const homie = new Homie(template("homie_device_name"), template("homie_node_id"));
  return {
    pack: (metrics) => packPosts(metrics, (metric) => homie.describe(topicOf(metric), metric)),
    leave: () => ({ messages: messagesOf(homie.leave(), []), rejected: [] }),
  };
}

/** `maxBytes` gives the largest payload that the broker takes now. */
export function buildLayout(options: PublisherOptions, clock: Clock, maxBytes: () => number): TopicLayout {
  const topicOf = compileTopic(options, clock);
  const layout = options.batch && options.layout === "non-batch" ? "batch" : options.layout;
  if (layout === "homie-v4") return homieLayout(options, topicOf, clock);
  if (layout === "field") {
    const postsOf = (metric: Metric): Post[] => {
      const topic = topicOf(metric);
      return metric.fields().map(({ key, value }) => [`${topic}/${key}`, fieldText(value)]);
    };
    return { pack: (metrics) => packPosts(metrics, postsOf) };
  }
  const grouping = layout === "batch" ? "batch" : "single";
  return {
    pack: (metrics) => pack(metrics, { serializer: options.data_format, destinationOf: topicOf, grouping }, maxBytes()),
  };
}
