// Turns the text of `INFO ALL` into metrics.
import { parseGoFloat, parseGoInt } from "../../../languages/go-number.js";
import { Metric } from "../../../metric/metric.js";
import type { Tags } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";

const SERVER_KEYS = new Set(["lru_clock", "uptime_in_seconds", "redis_version"]);
const LEFT_OUT = /^master_replid|^mem_allocator$|_human$/;
const RENAMED = new Map([
  ["uptime_in_seconds", "uptime"],
  ["connected_clients", "clients"],
]);
/** Floats even when a server prints them without a fraction, so that their type never changes in a database. */
const ALWAYS_FLOAT =
  /^(allocator_frag_bytes|(allocator_frag|allocator_rss|mem_fragmentation|rss_overhead)_ratio|(expired_stale|used_memory_dataset|used_memory_peak)_perc|instantaneous_(in|out)put_kbps|used_cpu_(sys|user)(_children)?)$/;
const ALWAYS_TEXT = new Set(["redis_version", "maxmemory_policy"]);
const REPLICA_TAGS = new Map([
  ["ip", "replica_ip"],
  ["port", "replica_port"],
  ["state", "state"],
]);

/** A section whose lines, such as `db0:keys=2,expires=0`, are each a metric. */
interface Listing {
  readonly measurement: string;
  /** Its group is the value of `tag`. */
  readonly key: RegExp;
  readonly tag: string;
  set(metric: Metric, name: string, text: string): void;
}

function setInteger(metric: Metric, name: string, text: string): void {
  metric.setFields({ [name]: parseGoInt(text) }, "int");
}

function setFloat(metric: Metric, name: string, text: string): void {
  metric.setFields({ [name]: parseGoFloat(text) });
}

const REPLICAS: Listing = {
  measurement: "redis_replication",
  key: /^slave(\d.*)/,
  tag: "replica_id",
  set(metric, name, text) {
    const tag = REPLICA_TAGS.get(name);
    metric.setTag("replication_role", "slave");
    if (tag === undefined) setInteger(metric, name, text);
    else metric.setTag(tag, text);
  },
};

const LISTINGS = new Map<string, Listing>(
  Object.entries({
    Keyspace: { measurement: "redis_keyspace", key: /(.*)/, tag: "database", set: setInteger },
    Commandstats: {
      measurement: "redis_cmdstat",
      key: /^cmdstat_(.*)/,
      tag: "command",
      set(metric, name, text) {
        if (name === "usec_per_call") setFloat(metric, name, text);
        else if (/^(usec|(rejected_|failed_)?calls)$/.test(name)) setInteger(metric, name, text);
      },
    },
    Latencystats: {
      measurement: "redis_latency_percentiles_usec",
      key: /^latency_percentiles_usec_(.*)/,
      tag: "command",
      set(metric, name, text) {
        if (/^p(50|99|99\.9)$/.test(name)) setFloat(metric, name, text);
      },
    },
    Errorstats: {
      measurement: "redis_errorstat",
      key: /^errorstat_(.*)/,
      tag: "err",
      set(metric, name, text) {
        if (name === "count") setInteger(metric, "total", text);
      },
    },
  } satisfies Record<string, Listing>),
);

function* entries(info: string): Generator<{ section: string; key: string; text: string }> {
  let section = "";
  for (const line of info.split(/\r?\n/)) {
    const colon = line.indexOf(":");
    if (line.startsWith("#")) section = line.slice(2) || section;
    else if (colon > 0) yield { section, key: line.slice(0, colon), text: line.slice(colon + 1).trim() };
  }
}

function listed(listing: Listing, key: string, text: string, main: Metric): Metric[] {
  const label = listing.key.exec(key)?.[1];
  if (label === undefined) return [];
  const metric = Metric.inSeries(main.series.withName(listing.measurement).withTag(listing.tag, label), main);
  for (const pair of text.split(",")) {
    const [name = "", value] = pair.split("=");
    if (value !== undefined) listing.set(metric, name, value);
  }
  return metric.values.length === 0 ? [] : [metric];
}

function setGuessed(metric: Metric, name: string, text: string): void {
  const [integer, float] = [parseGoInt(text), parseGoFloat(text)];
  if (ALWAYS_FLOAT.test(name)) metric.setField(name, float ?? 0);
  else if (ALWAYS_TEXT.has(name)) metric.setField(name, text);
  else if (integer === undefined) metric.setField(name, float ?? text);
  else metric.setField(name, integer, "int");
}

function setDerived(metric: Metric): void {
  const [hits, misses] = [Number(metric.field("keyspace_hits") ?? 0), Number(metric.field("keyspace_misses") ?? 0)];
  metric.setField("keyspace_hitrate", hits / (hits + misses) || 0);
  if (metric.fieldType("rdb_last_save_time") !== "int") return;
  metric.setField("rdb_last_save_time_elapsed", metric.seconds - Number(metric.field("rdb_last_save_time")), "int");
}

export function infoMetrics(info: string, tags: Tags, time: Timestamp): Metric[] {
  const main = Metric.create("redis", tags, time);
  const metrics: Metric[] = [];
  for (const { section, key, text } of entries(info)) {
    if (LEFT_OUT.test(key) || (section === "Server" && !SERVER_KEYS.has(key))) continue;
    const listing = section === "Replication" && REPLICAS.key.test(key) ? REPLICAS : LISTINGS.get(section);
    if (listing !== undefined) metrics.push(...listed(listing, key, text, main));
    else if (key === "role") main.setTag("replication_role", text);
    else setGuessed(main, RENAMED.get(key) ?? key, text.replace(/%$/, ""));
  }
  setDerived(main);
  return [...metrics, main];
}
