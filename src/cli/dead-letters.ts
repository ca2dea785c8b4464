import { existsSync, renameSync, rmSync } from "node:fs";
import type { Agent } from "../agent/agent.js";
import { deadLetterFiles, readDeadLetters } from "../agent/dead-letters.js";
import { asPlainText } from "../agent/log.js";
import { replayLetter } from "../agent/replay.js";
import { type CommandLine, UsageError } from "./flags.js";
import { print } from "./print.js";
import { createAgent, prepareAgent } from "./startup.js";

export default async function deadLetters(line: CommandLine): Promise<number> {
  const action = line.words[1];
  if (action !== "list" && action !== "replay") throw new UsageError("use dead-letters list, or dead-letters replay");
  const agent = createAgent(line, "replay");
  const prepared = await prepareAgent(agent, line);
  if (prepared === undefined) return 1;
  const path = prepared.config.agent.dead_letter_file;
  if (path === "") throw new UsageError("the config sets no dead_letter_file under [agent]");
  if (action === "list") return list(path, agent);
  const { length: outputs } = prepared.pipeline.outputs;
  await agent.start(prepared);
  if (agent.pipeline.outputs.length < outputs) {
    await agent.stop();
    agent.log.error("An output could not start, so nothing was replayed");
    return 1;
  }
  return replay(path, agent);
}

const claimed = (file: string): string => `${file}.replaying`;

async function list(path: string, { log }: Agent): Promise<number> {
  for (const file of deadLetterFiles(path).flatMap((each) => [claimed(each), each])) {
    for await (const letter of readDeadLetters(file, log)) {
      print(
        asPlainText(`${letter.time} [${letter.stage}] ${letter.reason}\n${letter.line ?? letter.text ?? "(binary)"}`),
      );
    }
  }
  return 0;
}

/** Moves each file aside first, so that what is rejected again, here or by a running agent, starts a new one. */
async function replay(path: string, agent: Agent): Promise<number> {
  const files = deadLetterFiles(path);
  // Files that an interrupted replay left go first; the newer ones wait for the next.
  if (!files.map(claimed).some(existsSync))
    for (const file of files.filter(existsSync)) renameSync(file, claimed(file));
  let count = 0;
  for (const file of files) {
    for await (const letter of readDeadLetters(claimed(file), agent.log)) {
      await replayLetter(letter, agent);
      await agent.runtime.flow.ready(() => false);
      count++;
    }
  }
  await agent.stop();
  if (agent.pipeline.outputs.some(({ books }) => books.dropped > 0)) {
    agent.log.error("An output did not take everything, so the letters are kept for another replay");
    return 1;
  }
  if ((agent.deadLetters?.failed ?? 0) > 0) {
    agent.log.error("Not all that was rejected again could be stored, so the letters are kept for another replay");
    return 1;
  }
  for (const file of files) rmSync(claimed(file), { force: true });
  const again = agent.deadLetters?.kept ?? 0;
  print(`Replayed ${count} dead letters; ${again} were rejected again.`);
  return again === 0 ? 0 : 1;
}
