import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { diffTexts, showMetric } from "../agent/describe-metric.js";
import { asPlainText } from "../agent/log.js";
import { findPlugin, Rehearsal } from "../agent/rehearsal.js";
import { type ConfigSource, Diagnostics, formatDiagnostic } from "../config/diagnostics.js";
import type { Config } from "../config/load.js";
import { decodeConfig } from "../config/sources.js";
import { ANY_TIME, type ConfigTest, parseTestFile } from "../config/test-file.js";
import type { Metric } from "../metric/metric.js";
import { describeError } from "../plugin/errors.js";
import { redact } from "../plugin/secret.js";
import { VirtualClock } from "../plugin/virtual-clock.js";
import { diffLine, styled } from "./colors.js";
import { type CommandLine, UsageError } from "./flags.js";
import { print } from "./print.js";
import { loadForRehearsal } from "./startup.js";

interface Outcome {
  readonly faults: readonly string[];
  /** Shown even if the test passes, since one that expects nothing also passes on a mistyped sample. */
  readonly logged: readonly string[];
}

/** Unit tests of a config, on a virtual clock. */
export default async function test(line: CommandLine): Promise<number> {
  const files = line.words.slice(1);
  if (files.length === 0) throw new UsageError("name the test files: tickwire test --config telegraf.conf tests.toml");
  const diagnostics = new Diagnostics();
  const tests = files.flatMap((name) => parseTestFile(readSource(name), diagnostics));
  if (diagnostics.errorCount > 0) throw new Error(diagnostics.sorted().map(formatDiagnostic).join("\n"));
  const config = await loadForRehearsal(line);
  if (config === undefined) return 1;

  let failed = 0;
  for (const each of tests) {
    const { faults, logged } = await runTest(each, onAnyHost(config)).catch((error: unknown): Outcome => ({
      faults: [styled("red", describeError(error))],
      logged: [],
    }));
    print(`${faults.length === 0 ? styled("green", "ok  ") : styled("red", "FAIL")} ${asPlainText(each.name)}`);
    for (const detail of [...faults, ...logged.map((text) => styled("dim", text))]) print(`     ${redact(detail)}`);
    if (faults.length > 0) failed++;
  }
  print(`${tests.length - failed} passed, ${failed} failed`);
  return failed === 0 && tests.length > 0 ? 0 : 1;
}

function readSource(name: string): ConfigSource {
  try {
    return { name, text: decodeConfig(readFileSync(name)), directory: dirname(name) };
  } catch (cause) {
    throw new Error(`cannot read ${name}`, { cause });
  }
}

/** The machine's own name would make a test pass on only one. */
function onAnyHost(config: Config): Config {
  const { omit_hostname, hostname } = config.agent;
  return omit_hostname || hostname !== ""
    ? config
    : { ...config, globalTags: new Map(config.globalTags).set("host", "test") };
}

async function runTest(test: ConfigTest, config: Config): Promise<Outcome> {
  const clock = new VirtualClock(test.now);
  const watchedId = test.output === undefined ? undefined : findPlugin(config.plugins.outputs, test.output).id;
  const rehearsal = await Rehearsal.start(config, { clock, input: test.input, pureOnly: false });
  const { agent, logged } = rehearsal;
  const arrived: Metric[] = [];
  const sent = (metrics: readonly Metric[]): void => metrics.forEach((metric) => arrived.push(metric));
  if (watchedId === undefined) agent.exitWatchers.add(sent);
  else agent.pipeline.outputs.find(({ id }) => id === watchedId)!.watchers.add({ sent });
  const endpoints = [...rehearsal.notices].filter(([id]) => watchedId === undefined || id === watchedId);
  const takeNotices = (): string[] => endpoints.flatMap(([, texts]) => texts.splice(0));

  const faults: string[] = [];
  for (const [i, step] of [...test.step, test].entries()) {
    const { send, wait, expect, notices } = step;
    if (send !== "") {
      const { metrics, errors } = await rehearsal.parse(Buffer.from(send));
      logged.push(...errors.map((error) => `the sample does not parse: ${error}`));
      await rehearsal.send(metrics);
    }
    await clock.advance(wait.millis);
    await (step === test ? agent.stop() : rehearsal.flush());
    const differences = [
      ...(expect === undefined ? [] : compare(expect, arrived.splice(0))),
      ...(notices === undefined ? [] : diffTexts(notices, takeNotices()).map(diffLine)),
    ];
    if (notices !== undefined && endpoints.length === 0)
      faults.push('"notices" needs an endpoint among the outputs that the test watches');
    if (differences.length > 0)
      faults.push(`${step === test ? "at the end" : `after step ${i + 1}`} (- expected, + arrived):`, ...differences);
  }
  return { faults, logged };
}

function compare(expected: readonly Metric[], arrived: readonly Metric[]): string[] {
  const untimed = (line: string): string => line.replace(/ -?\d+$/, "");
  const hasTime = ({ seconds }: Metric): boolean => seconds !== ANY_TIME.seconds;
  const timed = diffTexts(expected.filter(hasTime).map(showMetric), arrived.map(showMetric));
  const wanted = expected
    .filter((metric) => !hasTime(metric))
    .map((metric) => untimed(showMetric(metric.copy().setTime({ seconds: 0, nanos: 0 }))));
  const unmatched = timed.filter(({ sign, text }) => {
    const at = sign === "+" ? wanted.indexOf(untimed(text)) : -1;
    if (at >= 0) wanted.splice(at, 1);
    return at < 0;
  });
  return [...diffTexts(wanted, []), ...unmatched].map(diffLine);
}
