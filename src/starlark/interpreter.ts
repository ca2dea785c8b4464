import { compileProgram, type Globals, type Source } from "./compile/program.js";
import { type EvalError, fail, SourceError } from "./errors.js";
import { suggestion } from "./suggestion.js";
import { universe } from "./library/universe.js";
import { NO_KEYWORDS, type ScriptFunction } from "./runtime/callable.js";
import { asEvalError, type Limits, resetMeter } from "./runtime/meter.js";
import { freeze, type Value } from "./runtime/value.js";
import type { Load } from "./syntax/tree.js";
import { fromText } from "./utf8.js";

/** The names that `load` can take from a module. */
export type Exports = ReadonlyMap<string, Value>;

/** Runs the top level with a value for each preset name, and gives new globals, not yet frozen. */
export type Start = (...presets: Value[]) => Globals;

/** All that a script can reach beyond the language. */
export interface Host {
  readonly limits: Limits;
  /** Keyed by Starlark strings. They may hide built-ins, and are not frozen. */
  readonly predeclared: ReadonlyMap<string, Value>;
  print(text: string): void;
  /** What `load(name)` means in the script `from`. Sources with the same `start.file` run once. Throws if there is none. */
  load(name: string, from: Source): Promise<Exports | Source>;
}

/** Compiles and runs one script and the modules that it loads. */
export class Interpreter {
  private readonly host: Host;
  private readonly predeclared: ReadonlyMap<string, Value>;
  /** Undefined while the module is still loading. */
  private readonly modules = new Map<string, Exports | undefined>();

  constructor(host: Host) {
    this.host = host;
    this.predeclared = new Map([...universe((text) => host.print(text)), ...host.predeclared]);
  }

  /** Compiles a script and runs the modules that it loads. Throws a `SourceError` or an `EvalError`. */
  async prepare(source: Source, presetNames: readonly string[] = []): Promise<Start> {
    const program = compileProgram(source, this.predeclared, presetNames);
    this.modules.set(source.start.file, undefined);
    const loaded = new Map<string, Exports>();
    for (const load of program.loads) loaded.set(load.module, await this.load(load, source));
    return (...presets) => {
      resetMeter(this.host.limits);
      try {
        return program.run((module, name) => importName(loaded.get(module)!, module, name), presets);
      } catch (error) {
        throw withBacktrace(error);
      }
    };
  }

  /** Calls a function with a fresh budget. Throws an `EvalError` whose message is the backtrace. */
  call(callee: ScriptFunction, argument?: Value): Value {
    resetMeter(this.host.limits);
    try {
      if (argument === undefined) return callee.call([], NO_KEYWORDS);
      const direct = callee.direct(1);
      return direct === undefined ? callee.call([argument], NO_KEYWORDS) : direct(argument);
    } catch (error) {
      throw withBacktrace(error);
    }
  }

  private async load({ module, at }: Load, from: Source): Promise<Exports> {
    const refusal = (reason: string): SourceError => new SourceError(at, fromText(`cannot load ${module}: ${reason}`));
    const found = await this.host.load(module, from).catch((error: unknown) => {
      throw refusal(error instanceof Error ? error.message : String(error));
    });
    if (!("text" in found)) return found;
    const { file } = found.start;
    if (!this.modules.has(file)) {
      const start = await this.prepare(found);
      const values = [...start()].map(([name, global]) => [name, global.read()] as const);
      freeze(values.map(([, value]) => value));
      this.modules.set(file, new Map(values.filter((entry): entry is [string, Value] => entry[1] !== undefined)));
    }
    const exports = this.modules.get(file);
    if (exports === undefined) throw refusal("the files load each other in a cycle");
    return exports;
  }
}

function importName(exports: Exports, module: string, name: string): Value {
  const value = exports.get(name);
  if (value !== undefined) return value;
  return fail(`load: name ${name} not found in module ${fromText(module)}${suggestion(name, exports.keys())}`);
}

function withBacktrace(thrown: unknown): EvalError {
  const error = asEvalError(thrown);
  error.message = error.backtrace();
  return error;
}
