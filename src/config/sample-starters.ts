import type { Literal } from "../plugin/option-types.js";

/** Values by option. That of a nested `[table]` or of `[[tables]]` is the starter of one table. */
export type Starter = { readonly [key: string]: Literal };

const PASS_THROUGH = "def apply(metric):\n    return metric\n";
const KEEP_LAST = `def add(metric):
    state["last"] = metric

def push():
    return state.get("last")

def reset():
    state.clear()
`;

/** What a sample sets beyond the required options, for plugins that need one of several and would not load without. */
export const STARTERS: Readonly<Record<string, Starter>> = {
  "inputs.exec": { commands: ["/usr/local/bin/print-metrics"] },
  "inputs.kafka_consumer": { topics: ["metrics"] },
  "inputs.opcua": { nodes: { id: "ns=2;s=Boiler.Temperature" } },
  "inputs.procstat": { exe: "nginx" },
  "inputs.query": { database: "metrics" },
  "processors.converter": { fields: { float: ["temperature"] } },
  "processors.date": { tag_key: "month", date_format: "Jan" },
  "processors.scale": { scaling: { factor: 0.1 } },
  "processors.split": { template: {} },
  "processors.starlark": { source: PASS_THROUGH },
  "processors.threshold": { crit: { above: 80 } },
  "aggregators.starlark": { source: KEEP_LAST },
  "outputs.kafka": { topic: "metrics" },
  "parsers.avro": { avro_schema_registry: "http://localhost:8081" },
  "parsers.binary": { binary: { metric_name: "sensor", entries: { name: "value", type: "uint16" } } },
  "parsers.csv": { csv_header_row_count: 1 },
  "parsers.json_v2": { json_v2: { field: {} } },
  "parsers.xpath_protobuf": { xpath_protobuf_files: ["sparkplug_b.proto"] },
  "secretstores.oauth2": { token_endpoint: "https://login.example.com/oauth/token", token: {} },
  "secretstores.vault": { token: "${VAULT_TOKEN}" },
};
