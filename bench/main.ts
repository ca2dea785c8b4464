// `npm run bench -- [WORD...]` runs the benchmarks whose names hold one of the words, or all but the soak.
import { cpus, totalmem } from "node:os";
import { agentBenchmarks } from "./agent/index.js";
import type { Benchmark, Outcome } from "./benchmark.js";
import { clientBenchmarks } from "./client/index.js";

const ROUNDS = 3;
const words = process.argv.slice(2);
const isChosen = ({ name, isLong }: Benchmark): boolean =>
  words.length === 0 ? isLong !== true : words.some((word) => name.includes(word));

/** A shared machine's speed drifts, so each round measures both sides, and the middle ratio counts. */
async function middleRound(benchmark: Benchmark): Promise<Outcome & { readonly range?: string }> {
  const rounds = [await benchmark.run()];
  if (rounds[0]!.ratio === undefined) return rounds[0]!;
  while (rounds.length < ROUNDS) rounds.push(await benchmark.run());
  rounds.sort((a, b) => a.ratio! - b.ratio!);
  return { ...rounds[ROUNDS >> 1]!, range: `${rounds[0]!.ratio!.toFixed(1)}–${rounds.at(-1)!.ratio!.toFixed(1)}` };
}

console.log(
  `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}\n`,
);
console.log("| Work | Tickwire | Peer | Ratio | Target |\n| --- | --- | --- | --- | --- |");
for (const benchmark of [...agentBenchmarks, ...clientBenchmarks].filter(isChosen)) {
  try {
    const { ours, peer, ratio, range, target } = await middleRound(benchmark);
    const verdict =
      ratio === undefined || target === undefined ? "" : `${target}×${ratio >= target ? "" : ", **missed**"}`;
    console.log(
      `| ${benchmark.name} | ${ours} | ${peer ?? ""} | ${ratio === undefined ? "" : `${ratio.toFixed(1)}× (${range})`} | ${verdict} |`,
    );
  } catch (error) {
    console.log(`| ${benchmark.name} | FAILED: ${String(error)} | | | |`);
    process.exitCode = 1;
  }
}
