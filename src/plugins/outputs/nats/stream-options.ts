// The `jetstream` table. Its keys are mostly those of JetStream's own stream configuration.
import * as option from "../../../plugin/option.js";
import type { OptionsOf } from "../../../plugin/option-types.js";
import { checkName, checkSubject } from "../../shared/nats/subjects.js";

/** More seconds than this are no duration, so such a number means nanoseconds, as it does to JetStream. */
const MAX_SECONDS = 2 ** 63 / 1e9;

function nanoseconds(description: string): ReturnType<typeof option.integer> {
  return option.either(description, option.integer(), option.duration()).map((value) => {
    if (typeof value !== "number") return Number(value.nanos);
    return value > MAX_SECONDS ? value : value * 1e9;
  });
}

const mapping = {
  src: option.string("The subjects to take.").alias("source"),
  dest: option.string("The subject that they become.").alias("destination"),
};

const source = {
  name: option.string("The stream to copy from."),
  opt_start_seq: option.integer("The sequence number to start at.", 0, { min: 0 }),
  opt_start_time: option.anyValue("The time to start at."),
  filter_subject: option.string("Copies only these subjects."),
  subject_transforms: option.tables("Copies these subjects under other names.", mapping),
  external: option
    .table("For a stream of another account.", {
      api: option.string("The prefix of its JetStream API.").alias("api_prefix"),
      deliver: option.string("The prefix for deliveries.").alias("deliver_prefix"),
    })
    .optional(),
  domain: option.string("The JetStream domain of that stream."),
};

function resolveDomain({ domain, ...rest }: OptionsOf<typeof source>): object {
  if (domain !== "" && rest.external !== undefined) throw new Error("set either domain or external");
  return domain === "" ? rest : { ...rest, external: { api: `$JS.${domain}.API` } };
}

export const streamOptions = {
  name: option.string("The stream.").required("telegraf").map(checkName),
  subjects: option.list(
    "The subjects that it stores. A `subject` that is no template is added.",
    option.string().map(checkSubject),
  ),
  disable_stream_creation: option.boolean("Only checks that the stream exists, in place of making or updating it."),
  async_publish: option.boolean("Sends up to 256 messages before their confirmations, in place of one at a time."),
  async_ack_timeout: option.duration("How long to wait for a confirmation.", "5s"),
  description: option.string("A note on the stream."),
  retention: option.choice("When a message is removed: at the limits, once all consumers have it, or once one has.", [
    "limits",
    "interest",
    "workqueue",
  ]),
  storage: option.choice("Where the messages are kept.", ["file", "memory"]),
  compression: option.choice("How they are compressed on disk.", ["none", "s2"]),
  num_replicas: option.integer("The number of copies in a cluster."),
  max_consumers: option.integer("The most consumers. In this and the other limits, 0 or -1 is none."),
  max_msgs: option.integer("The most messages."),
  max_msgs_per_subject: option.integer("The most messages of one subject."),
  max_bytes: option.integer("The most bytes."),
  max_msg_size: option.integer("The most bytes of one message."),
  max_age: nanoseconds("How long a message is kept."),
  discard: option.choice("Whether a full stream drops its old messages or refuses new ones.", ["old", "new"]),
  discard_new_per_subject: option.boolean("Refuses new messages at `max_msgs_per_subject` too."),
  duplicate_window: nanoseconds("How long message IDs are remembered."),
  no_ack: option.boolean("The stream confirms nothing, so a write only waits for the server to answer a ping."),
  template_owner: option.string("The stream template that manages it."),
  first_seq: option.integer("The sequence number of its first message.", 0, { min: 0 }),
  sealed: option.boolean("Allows no more changes."),
  deny_delete: option.boolean("Forbids deleting messages."),
  deny_purge: option.boolean("Forbids purging."),
  allow_rollup_hdrs: option.boolean("Lets a message replace earlier ones through its header."),
  allow_direct: option.boolean("Lets any replica answer requests for a message."),
  mirror_direct: option.boolean("Lets a mirror answer them too."),
  metadata: option.stringMap("Any names and values.").map((entries) => Object.fromEntries(entries)),
  placement: option
    .table("Where the stream is placed.", {
      cluster: option.string("The cluster."),
      tags: option.strings("Tags that its servers must have."),
    })
    .optional(),
  mirror: option
    .table("The one stream that it copies.", source)
    .optional()
    .map((mirror) => mirror && resolveDomain(mirror)),
  sources: option.list("Streams whose messages it takes in.", option.table("", source).map(resolveDomain)),
  subject_transform: option.table("Renames subjects as they are stored.", mapping).optional(),
  republish: option
    .table("Publishes stored messages again.", { ...mapping, headers_only: option.boolean("Leaves out their bodies.") })
    .optional(),
  consumer_limits: option
    .table("Limits for its consumers.", {
      inactive_threshold: option
        .either("How long one may be idle; a number is nanoseconds.", option.integer(), option.duration())
        .map((value) => (typeof value === "number" ? value : Number(value.nanos))),
      max_ack_pending: option.integer("The most unacknowledged messages."),
    })
    .optional(),
};

export type StreamOptions = OptionsOf<typeof streamOptions>;
