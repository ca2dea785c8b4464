import type { ConfigSource } from "../config/diagnostics.js";

export const HOST_INPUTS = ["cpu", "disk", "diskio", "kernel", "mem", "net", "processes", "swap", "system"];

/** What runs when there is no config anywhere. */
export const DEFAULT_CONFIG: ConfigSource = {
  name: "the built-in config",
  directory: ".",
  text: `
[agent]
interval = "5s"
round_interval = false
flush_interval = "500ms"
${HOST_INPUTS.map((name) => `[[inputs.${name}]]`).join("\n")}
[[outputs.file]]
files = ["stdout"]
`,
};
