import type { Metric } from "../metric/metric.js";
import type { Parser } from "../plugin/contracts.js";
import { describeError, type ParseError } from "../plugin/errors.js";
import type { Agent } from "./agent.js";
import { contentOf, type DeadLetter } from "./dead-letters.js";
import { InputStage } from "./input-stage.js";
import { OutputStage } from "./output-stage.js";
import { stagesOf } from "./pipeline.js";
import { ProcessorStage } from "./processor-stage.js";
import { AggregatorStage } from "./aggregator-stage.js";
import type { Stage } from "./stage.js";

/** Gives a dead letter back to the stage that rejected it, so that earlier stages and other outputs do not see it twice. */
export async function replayLetter(letter: DeadLetter, agent: Agent): Promise<void> {
  try {
    const stage = findStage(letter, stagesOf(agent.pipeline));
    const content = contentOf(letter);
    if (stage instanceof InputStage)
      stage.send(Array.isArray(content) ? content : await parseWhole(await stage.sampleParser(), content));
    else if (!Array.isArray(content)) throw new Error("only an input can take what did not parse");
    else if (stage instanceof ProcessorStage) stage.receive(content, undefined);
    else if (stage instanceof AggregatorStage) stage.offer(content, undefined, new Uint8Array(content.length));
    else if (stage instanceof OutputStage) stage.enqueue(content, undefined);
  } catch (error) {
    agent.deadLetters?.append({ ...letter, reason: describeError(error) });
  }
}

function findStage({ id, stage: label }: DeadLetter, stages: readonly Stage[]): Stage {
  const isLate = (each: string): boolean => each.includes("-");
  const namesakes = stages.filter((stage) => stage.label === label && isLate(stage.id) === isLate(id));
  const stage = stages.find((each) => each.id === id) ?? (namesakes.length === 1 ? namesakes[0] : undefined);
  if (stage !== undefined) return stage;
  throw new Error(
    namesakes.length === 0 ? `the config has no ${label}` : `several plugins are called ${label}; give them aliases`,
  );
}

async function parseWhole(parser: Parser, data: Buffer): Promise<Metric[]> {
  const metrics: Metric[] = [];
  const errors: ParseError[] = [];
  await parser.parse(data, {
    add: (metric) => void metrics.push(metric),
    error: (error) => void errors.push(error),
    warn() {},
  });
  if (errors[0] !== undefined) throw errors[0];
  if (metrics.length === 0) throw new Error("it gives no metric by itself");
  return metrics;
}
