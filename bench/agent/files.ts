// File to file: one whole process with --once, from start to exit.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Benchmark, whole } from "../benchmark.js";
import { accessLog, lineProtocol, readings } from "./data.js";
import { Digest } from "./digest.js";
import { compare, startAgent } from "./process.js";

const MILLION = 1_000_000;

const STARLARK = `[[processors.starlark]]
source = '''
state = {}
def apply(metric):
    host = metric.tags.pop("host")
    metric.tags["server"] = host
    metric.tags["zone"] = metric.tags.pop("region")
    fields = metric.fields
    busy = fields["user"] + fields["system"]
    fields["busy_ratio"] = busy / (busy + fields["idle"] + 1)
    previous = state.get(host)
    state[host] = fields["bytes"]
    if previous != None:
        fields["bytes_change"] = fields["bytes"] - previous
    return metric
'''`;

const CHAIN = `tagdrop = { rack = ["rack-39"] }
fieldexclude = ["idle"]
[[processors.rename]]
replace = [{ tag = "host", dest = "server" }, { field = "user", dest = "usage_user" }]
[[processors.converter]]
fields = { float = ["jobs"] }
[[processors.regex]]
tags = [{ key = "region", pattern = '^region-(\\d+)$', replacement = 'r\${1}' }]
[[aggregators.basicstats]]
period = "8760h"
grace = "876000h"
name_suffix = "_stats"`;

const CSV = `data_format = "csv"
csv_header_row_count = 1
csv_tag_columns = ["host", "region", "rack"]
csv_timestamp_column = "seconds"
csv_timestamp_format = "unix"`;

const JSON_V1 = `data_format = "json"
tag_keys = ["host", "region", "rack"]
json_time_key = "seconds"
json_time_format = "unix"`;

const JSON_V2 = `data_format = "json_v2"
[[inputs.file.json_v2]]
[[inputs.file.json_v2.object]]
path = "@this"
tags = ["host", "region", "rack"]
timestamp_key = "seconds"
timestamp_format = "unix"`;

const lines = (variety = {}): string => readings(MILLION, lineProtocol, variety).join("");
const jsonArray = (count: number): string => `[${readings(count, (r) => JSON.stringify(r)).join(",\n")}]`;
const csv = (): string =>
  `host,region,rack,user,system,idle,jobs,bytes,seconds\n${readings(MILLION, (r) => `${Object.values(r).join()}\n`).join("")}`;
const graphite = (): string =>
  readings(MILLION, (r) => `${r.region}.${r.host}.cpu.user ${r.user} ${r.seconds}\n`).join("");
const prometheus = (): string =>
  `# TYPE cpu_user gauge\n${readings(MILLION, (r) => `cpu_user{host="${r.host}",rack="${r.rack}",region="${r.region}"} ${r.user} ${r.seconds}000\n`).join("")}`;

function fileToFile(name: string, target: number, makeInput: () => string, options = ""): Benchmark {
  const config = (extra: string): string =>
    `[agent]\nhostname = "bench"\nskip_processors_after_aggregators = true\n${extra}\n[[outputs.file]]\nfiles = ["out"]\n[[inputs.file]]\nfiles = ["in"]\n${options}`;
  return {
    name: `file to file: ${name}`,
    run() {
      const input = makeInput();
      return compare({
        target,
        format: (rate) => `${whole(rate)} per CPU-second`,
        async measure(contender, folder) {
          writeFileSync(join(folder, "in"), input);
          const seconds = await startAgent(contender, folder, config(contender.extraSettings), ["--once"]).cpuSeconds;
          const digest = new Digest().add(readFileSync(join(folder, "out"), "utf8"));
          return { value: digest.count / seconds, digest: digest.toString() };
        },
      });
    },
  };
}

export const fileBenchmarks = [
  fileToFile("line protocol", 5, lines),
  fileToFile("full-precision doubles", 3, () => lines({ fullPrecision: true })),
  fileToFile("series that never repeat", 1.5, () => lines({ uniqueSeries: true })),
  fileToFile("Starlark script", 6, lines, STARLARK),
  fileToFile("processor chain", 6, lines, CHAIN),
  fileToFile("csv", 4, csv, CSV),
  fileToFile("json", 4, () => jsonArray(MILLION / 2), JSON_V1),
  fileToFile("prometheus", 4, prometheus, 'data_format = "prometheus"'),
  fileToFile("graphite", 4, graphite, 'data_format = "graphite"\ntemplates = ["region.host.measurement.field"]'),
  fileToFile("json_v2, 20,000 objects", 10, () => jsonArray(20_000), JSON_V2),
  fileToFile(
    "grok, combined access log",
    20,
    () => accessLog(50_000).join(""),
    'data_format = "grok"\ngrok_patterns = ["%{COMBINED_LOG_FORMAT}"]',
  ),
];
