// `npm run bench -- [WORD...]` runs the benchmarks whose names hold one of the words, or all but the soak.
import { cpus, totalmem } from "node:os";
import { agentBenchmarks } from "./agent/index.js";
import type { Benchmark } from "./benchmark.js";
import { clientBenchmarks } from "./client/index.js";

const words = process.argv.slice(2);
const isChosen = ({ name, isLong }: Benchmark): boolean =>
  words.length === 0 ? isLong !== true : words.some((word) => name.includes(word));

console.log(
  `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}\n`,
);
console.log("| Work | Tickwire | Peer | Ratio | Target |\n| --- | --- | --- | --- | --- |");
for (const benchmark of [...agentBenchmarks, ...clientBenchmarks].filter(isChosen)) {
  try {
    const { ours, peer, ratio, target } = await benchmark.run();
    const verdict =
      ratio === undefined || target === undefined ? "" : `${target}×${ratio >= target ? "" : ", **missed**"}`;
    console.log(
      `| ${benchmark.name} | ${ours} | ${peer ?? ""} | ${ratio === undefined ? "" : `${ratio.toFixed(1)}×`} | ${verdict} |`,
    );
  } catch (error) {
    console.log(`| ${benchmark.name} | FAILED: ${String(error)} | | | |`);
    process.exitCode = 1;
  }
}
