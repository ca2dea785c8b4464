import { compileFunction } from "node:vm";
import { isStackOverflow, type Position, SourceError } from "../errors.js";
import { resolve } from "../resolve.js";
import type { Value } from "../runtime/value.js";
import { parse } from "../syntax/parser.js";
import type { Block, Load } from "../syntax/tree.js";
import { execute } from "./statements.js";
import { SUPPORT, type Support } from "./support.js";
import { nameOf, Unit, Writer } from "./writer.js";

export interface Source {
  readonly text: string;
  /** Where the text begins in its file. */
  readonly start: Position;
}

export interface Global {
  /** Undefined if the script never assigned it. */
  read(): Value | undefined;
  write(value: Value): void;
}

export type Globals = ReadonlyMap<string, Global>;

type ImportName = (module: string, name: string) => Value;
type Linker = (
  support: Support,
  constants: unknown[],
  importName: ImportName,
) => { globals: Global[]; run: () => void };

export interface Program {
  readonly loads: readonly Load[];
  /** Runs the top level. Each run has its own globals. `presets` has a value for each preset name. */
  run(importName: ImportName, presets: readonly Value[]): Globals;
}

/** `presetNames` are globals that have a value before the script runs. Throws a `SourceError`. */
export function compileProgram(
  { text, start }: Source,
  predeclared: ReadonlyMap<string, Value>,
  presetNames: readonly string[],
): Program {
  try {
    return compileFile(parse(text, start), start, predeclared, presetNames);
  } catch (error) {
    throw isStackOverflow(error) ? new SourceError(start, "the script is nested too deeply") : error;
  }
}

function compileFile(
  file: Block,
  start: Position,
  predeclared: ReadonlyMap<string, Value>,
  presetNames: readonly string[],
): Program {
  const unit = new Unit(resolve(file, new Set(predeclared.keys()), presetNames), predeclared);
  const { topLevel } = unit.resolution;
  const out = new Writer(unit);
  const body = out.routine("<toplevel>", start, topLevel, () => execute(out, file));
  const globals = topLevel.variables.filter(({ kind }) => kind === "global");
  const accessors = globals.map(nameOf).map((name) => `{ read: () => ${name}, write(value) { ${name} = value; } }`);
  const code = [
    '"use strict";',
    `const { ${Object.keys(SUPPORT).join(", ")} } = support;`,
    ...[...unit.constants.values()].map((name, i) => `const ${name} = constants[${i}];`),
    ...topLevel.variables.filter(({ kind }) => kind !== "local").map((each) => `var ${nameOf(each)};`),
    `return { globals: [${accessors.join(", ")}], run() {\n${body}\n} };`,
  ].join("\n");
  const link = compileFunction(code, ["support", "constants", "importName"]) as Linker;
  return {
    loads: file.filter((each) => each.kind === "load"),
    run(importName, presets) {
      const linked = link(SUPPORT, [...unit.constants.keys()], importName);
      presets.forEach((value, i) => linked.globals[i]!.write(value));
      linked.run();
      return new Map(globals.map(({ name }, i) => [name, linked.globals[i]!]));
    },
  };
}
