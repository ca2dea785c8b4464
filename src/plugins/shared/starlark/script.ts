import { Metric } from "../../../metric/metric.js";
import type { Json, Logger } from "../../../plugin/context.js";
import type { Emit } from "../../../plugin/contracts.js";
import type { Global, Globals } from "../../../starlark/compile/program.js";
import type { Interpreter } from "../../../starlark/interpreter.js";
import { ScriptFunction } from "../../../starlark/runtime/callable.js";
import { Dict } from "../../../starlark/runtime/dict.js";
import { resetMeter, UNLIMITED } from "../../../starlark/runtime/meter.js";
import { List } from "../../../starlark/runtime/sequences.js";
import { freeze, typeOf, type Value } from "../../../starlark/runtime/value.js";
import { suggestion } from "../../../starlark/suggestion.js";
import { MetricValue, UNNAMED } from "./metric-value.js";
import { decodeState } from "./state-decoding.js";
import { encodeState } from "./state-encoding.js";

export const STATE = "state";

/** The functions that a plugin needs, with the number of parameters of each. */
export type Needs = Readonly<Record<string, number>>;

/** One run of a script's top level: its functions and its `state`. */
export class Script<R extends Needs> {
  readonly functions: Readonly<Record<keyof R, ScriptFunction>>;
  /** As in Telegraf, every call gets this same object, so a script that keeps it sees the newest metric. */
  private readonly argument = new MetricValue(Metric.inSeries(UNNAMED, { seconds: 0, nanos: 0 }));
  private readonly interpreter: Interpreter;
  private readonly log: Logger;
  private readonly state: Global;
  /** The keys that `state` has when the script starts. */
  private readonly declaredKeys: readonly Value[];

  constructor(interpreter: Interpreter, globals: Globals, needs: R, log: Logger) {
    const functions = Object.entries(needs).map(([name, count]) => [name, findFunction(globals, name, count)]);
    this.functions = Object.fromEntries(functions) as Record<keyof R, ScriptFunction>;
    this.interpreter = interpreter;
    this.log = log;
    this.state = globals.get(STATE)!;
    const state = this.state.read();
    this.declaredKeys = state instanceof Dict ? state.table.keys() : [];
    freeze([...globals].map(([name, global]) => (name === STATE ? undefined : global.read())));
  }

  /** The script may change `metric`. What it throws has the backtrace as its message. */
  call(callee: ScriptFunction, metric?: Metric): Value {
    if (metric === undefined) return this.interpreter.call(callee);
    this.argument.metric = metric;
    return this.interpreter.call(callee, this.argument);
  }

  /** Emits what a function returned. The script may have kept any metric but `spent`, so the others are copied. */
  emitResult(result: Value, emit: Emit, spent?: Metric): void {
    if (result instanceof MetricValue) return emit(result.metric === spent ? spent : result.metric.copy());
    if (result === null) return;
    if (!(result instanceof List))
      throw new Error(`invalid type returned: ${typeOf(result)}, want a Metric, a list of them, or None`);
    const seen = spent === undefined ? undefined : new Set<Value>();
    for (const item of result.items) {
      if (!(item instanceof MetricValue)) this.log.error(`Invalid type returned in list: ${typeOf(item)}`);
      else if (seen?.has(item) === true)
        this.log.error("Duplicate metric reference detected: return a deepcopy to write a metric twice");
      else this.emitResult(item, emit, spent);
      if (item instanceof MetricValue) seen?.add(item);
    }
  }

  saveState(): Json {
    resetMeter(UNLIMITED);
    return encodeState(this.state.read()!, this.declaredKeys, this.argument, (type) =>
      this.log.warnOnce(`unsaved ${type}`, `The state holds a value of type ${type}, which cannot be saved`),
    );
  }

  restoreState(saved: Json): void {
    resetMeter(UNLIMITED);
    const current = this.state.read()!;
    const { state, declaredKeys } = decodeState(saved, this.argument);
    if (typeOf(state) !== typeOf(current)) {
      return this.log.warn(
        `Ignoring the saved state: it is of type ${typeOf(state)}, and the script's is now of type ${typeOf(current)}`,
      );
    }
    if (state instanceof Dict && current instanceof Dict) {
      // A key that was added to the script since keeps its first value, and one that the script removed stays away.
      for (const [key, value] of current.pairs())
        if (!declaredKeys.contains(key) && !state.contains(key)) state.setIndex(key, value);
    }
    this.state.write(state);
  }
}

function findFunction(globals: Globals, name: string, parameterCount: number): ScriptFunction {
  const value = globals.get(name)?.read();
  if (value === undefined) throw new Error(`${name} is not defined${suggestion(name, globals.keys())}`);
  if (!(value instanceof ScriptFunction)) throw new Error(`${name} is not a function`);
  if (value.parameterCount !== parameterCount)
    throw new Error(`${name} function must take ${parameterCount} parameter(s)`);
  return value;
}
