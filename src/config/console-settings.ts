import type { OptionsOf } from "../plugin/option-types.js";
import * as option from "../plugin/option.js";
import { positive } from "../plugin/duration-checks.js";
import { OptionDecoder } from "./decode.js";
import { Diagnostics } from "./diagnostics.js";
import { emptyTable } from "./toml.js";

export const DEFAULT_CONSOLE_ADDRESS = "127.0.0.1:8686";

const chartSchema = {
  title: option.string("The chart's heading. Empty is the measurement's name."),
  measurement: option.string("The measurement to chart.").required("cpu"),
  fields: option.strings("The fields to chart.").required(["usage_user"]),
  tags: option.stringMap("Chart only the series that have these tag values."),
  unit: option.choice("How to label the values.", ["number", "percent", "bytes"]),
  rate: option.boolean("Chart the change per second, for counters."),
};

/** The `[console]` table. */
export const consoleSchema = {
  address: option.string("Where the web console listens.", DEFAULT_CONSOLE_ADDRESS),
  token: option.secret(
    "What visitors must present. Required on any address but loopback. Default: `TICKWIRE_CONSOLE_TOKEN`.",
  ),
  allowed_hosts: option.strings("Host names that the console is reached by, other than localhost and IP addresses."),
  history: option.duration("How far back charts reach.", "15m").map(positive),
  max_lines: option.integer("How many pairs of series and field the charts' store keeps.", 5000, {
    min: 1,
    max: 100_000,
  }),
  dashboard: option.tables("Dashboards, beside the built-in one for this host.", {
    title: option.string("The dashboard's name.").required("Overview"),
    chart: option.tables("Its charts.", chartSchema),
  }),
};

export type ConsoleSettings = OptionsOf<typeof consoleSchema>;

export function defaultConsoleSettings(token: string): ConsoleSettings {
  const at = { source: { name: "defaults", text: "", directory: "." }, offset: 0 };
  const table = emptyTable(at);
  table.entries.set("token", { keyAt: at, node: { kind: "scalar", at, value: token } });
  const noStore = (): Promise<string> => Promise.reject(new Error("a secret store can be named only in the config"));
  return new OptionDecoder(new Diagnostics(), noStore).decode(consoleSchema, table, "console");
}

export function isLoopback(address: string): boolean {
  return /^(?:localhost|127(?:\.\d{1,3}){3}|\[::1\]):\d+$/.test(address);
}
