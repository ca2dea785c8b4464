// The file that `tickwire test` reads.
import { LineDecoder } from "../line-protocol/decoder.js";
import type { Metric } from "../metric/metric.js";
import type { OptionsOf } from "../plugin/option-types.js";
import * as option from "../plugin/option.js";
import { notNegative } from "../plugin/duration-checks.js";
import { OptionDecoder } from "./decode.js";
import type { ConfigSource, Diagnostics } from "./diagnostics.js";
import { parseToml } from "./toml.js";

/** An expected line with no time gets this one, which no line can name, and matches any time. */
export const ANY_TIME = { seconds: -(2 ** 40), nanos: 0 };

function expectedMetrics(text: string | undefined): Metric[] | undefined {
  if (text === undefined) return undefined;
  const metrics: Metric[] = [];
  const badLine = ({ line, reason }: { line: number; reason: string }): never => {
    throw new Error(`its line ${line} is not line protocol: ${reason}`);
  };
  const sink = { add: (metric: Metric): void => void metrics.push(metric), badLine };
  const decoder = new LineDecoder({ now: () => ANY_TIME });
  decoder.write(Buffer.from(text), sink);
  decoder.end(sink);
  return metrics;
}

function startMillis(text: string): number {
  if (!/^\d{4}-\d\d-\d\dT.*(?:Z|[-+]\d\d:\d\d)$/.test(text) || Number.isNaN(Date.parse(text)))
    throw new Error('must be a time such as "2024-01-01T00:00:00Z"');
  return Date.parse(text);
}

const step = {
  send: option.string("Sample data in the input's format."),
  wait: option.duration("How far to move the clock afterwards.").map(notNegative),
  expect: option
    .string("All that has reached the output since the last `expect`, as line protocol in any order.")
    .optional()
    .map(expectedMetrics),
  notices: option.strings("The texts of all notices that endpoints have sent since the last `notices`.").optional(),
};

const test = {
  name: option.string("What the test shows.").required("it works"),
  input: option.string("The input that reads the samples, by alias or name.").optional(),
  output: option.string("The output to watch, by alias or name.").optional(),
  now: option.string("Where the clock starts.", "2024-01-01T00:00:00Z").map(startMillis),
  step: option.tables("Steps before the test's own.", step),
  ...step,
};

export type ConfigTest = OptionsOf<typeof test>;

/** Sound only if it adds no error to the diagnostics. */
export function parseTestFile(source: ConfigSource, diagnostics: Diagnostics): readonly ConfigTest[] {
  const root = parseToml(source, diagnostics);
  if (root === undefined) return [];
  const checked = option.table("", test).map((each) => {
    if ([each, ...each.step].every(({ expect, notices }) => expect === undefined && notices === undefined))
      throw new Error('a test needs an "expect" or "notices"; an empty one means that nothing arrives');
    return each;
  });
  const decoder = new OptionDecoder(diagnostics, () => Promise.resolve(""));
  return decoder.decode({ test: option.list("", checked).required([]) }, root, "the file").test;
}
