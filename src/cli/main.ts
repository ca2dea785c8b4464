import { asPlainText } from "../agent/log.js";
import { didYouMean } from "../languages/spelling.js";
import { describeError } from "../plugin/errors.js";
import { redact } from "../plugin/secret.js";
import { COMMANDS, type CommandName } from "./commands.js";
import { CommandLine, UsageError } from "./flags.js";

/** Runs the command and ends the process, whatever a plugin has left open. */
export async function main(args: readonly string[]): Promise<never> {
  // Whoever writes to a closed pipe hears of it through the write itself.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  let status = 1;
  try {
    const line = new CommandLine(args);
    const command = await COMMANDS[commandName(line)]();
    status = await command.default(line);
  } catch (error) {
    const hint = error instanceof UsageError ? '\nRun "tickwire help" for the commands and flags.' : "";
    process.stderr.write(`tickwire: ${asPlainText(redact(describeError(error)))}${hint}\n`);
  }
  for (const stream of [process.stdout, process.stderr]) await new Promise((resolve) => stream.write("", resolve));
  process.exit(status);
}

function commandName(line: CommandLine): CommandName {
  const [word] = line.words;
  if (line.has("help") || word === "h") return "help";
  if (word !== undefined) {
    if (Object.hasOwn(COMMANDS, word)) return word as CommandName;
    throw new UsageError(
      `there is no command "${word}"${word.endsWith(".conf") ? `; did you mean --config ${word}?` : didYouMean(word, Object.keys(COMMANDS))}`,
    );
  }
  if (line.has("version")) return "version";
  if (line.has("input-list") || line.has("output-list")) return "plugins";
  return line.has("sample-config") || line.text("usage") !== undefined ? "config" : "run";
}
