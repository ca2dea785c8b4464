import type { CommandLine } from "./flags.js";

/** Each command's default export gives the exit status. */
export const COMMANDS = {
  run: () => import("./run.js"),
  config: () => import("./config.js"),
  plugins: () => import("./plugins.js"),
  trace: () => import("./trace.js"),
  test: () => import("./test.js"),
  top: () => import("./top.js"),
  tap: () => import("./tap.js"),
  secrets: () => import("./secrets.js"),
  "dead-letters": () => import("./dead-letters.js"),
  version: () => import("./version.js"),
  help: () => import("./help.js"),
} satisfies Record<string, () => Promise<{ default(line: CommandLine): number | Promise<number> }>>;

export type CommandName = keyof typeof COMMANDS;
