import { CommandLine } from "./flags.js";
import { run } from "./run.js";
export async function main(args: string[]): Promise<void> {
  const status = await run(new CommandLine(args));
  await new Promise((resolve) => process.stdout.write("", resolve));
  process.exit(status);
}
