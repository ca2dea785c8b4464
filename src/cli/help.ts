import { FLAGS } from "./flags.js";
import { alignColumns, print } from "./print.js";

const USAGE = [
  ["tickwire", "run the agent; with no config, collect and chart this host's metrics"],
  ["tickwire config", "print a commented sample config"],
  ["tickwire config check", "report every mistake in the config"],
  ["tickwire config schema", "print a JSON Schema of the config, for editors"],
  ["tickwire plugins [KIND]", "list the plugins"],
  ["tickwire trace [FILE]", "show what each stage does to sample input from a file or standard input"],
  ["tickwire test FILE...", "run unit tests of the config"],
  ["tickwire top", "show a running agent's stages, live"],
  ["tickwire tap [STAGE]", "print samples of the metrics that leave a stage of a running agent"],
  ["tickwire secrets list|get|set [STORE] [KEY]", "read and write the config's secret stores"],
  ["tickwire dead-letters list|replay", "show what was rejected, or send it again"],
  ["tickwire version", "print the version"],
];

export default function help(): number {
  const indented = (rows: string[][]): string =>
    alignColumns(rows)
      .map((row) => `  ${row}`)
      .join("\n");
  const flags = Object.entries(FLAGS).map(([name, [placeholder, text]]) => [`--${name} ${placeholder}`, text]);
  print(
    `Tickwire collects, processes and writes metrics as a telegraf.conf says.\n\nCommands:\n${indented(USAGE)}\n\nFlags:\n${indented(flags)}`,
  );
  return 0;
}
