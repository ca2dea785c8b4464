import type { Position } from "../errors.js";
import type { Resolution, Routine, Variable } from "../resolve.js";
import type { Value } from "../runtime/value.js";

/** JavaScript that has no effect and can be repeated: a literal, or the name of a variable or temporary. */
export type Operand = string;

/** What the functions of one file share while it is compiled. */
export class Unit {
  readonly resolution: Resolution;
  readonly predeclared: ReadonlyMap<string, Value>;
  /** Everything that is not a plain literal reaches the code through here, as `k0`, `k1` and so on. */
  readonly constants = new Map<unknown, Operand>();
  private labels = 0;

  constructor(resolution: Resolution, predeclared: ReadonlyMap<string, Value>) {
    this.resolution = resolution;
    this.predeclared = predeclared;
  }

  constant(value: unknown): Operand {
    if (typeof value === "string" || typeof value === "boolean" || value === null) return JSON.stringify(value);
    if (typeof value === "number") return `(${value})`;
    if (!this.constants.has(value)) this.constants.set(value, `k${this.constants.size}`);
    return this.constants.get(value)!;
  }

  label(): string {
    return `block${this.labels++}`;
  }
}

/** A script's own names never appear in the code, so none can collide with JavaScript's. */
export function nameOf({ id }: Variable): Operand {
  return `v${id}`;
}

/**
 * Builds the body of one JavaScript function, an operation to a statement. Before each operation that can
 * fail, the code stores its number in `at`; the function's `catch` turns that into a frame of the backtrace.
 */
export class Writer {
  readonly unit: Unit;
  private readonly lines: string[] = [];
  private readonly positions: Position[] = [];
  private temporariesInUse = 0;
  private temporaries = 0;
  /** Operations so far in the innermost block. */
  private steps = 0;

  constructor(unit: Unit) {
    this.unit = unit;
  }

  line(code: string): void {
    this.lines.push(code);
  }

  /** A statement that can fail, and costs a step. */
  operation(position: Position, code: string): void {
    this.steps++;
    this.line(`${this.locate(position)}; ${code};`);
  }

  /** An expression that records the position for the backtrace. */
  locate(position: Position): string {
    return `at = ${this.positions.push(position) - 1}`;
  }

  temporary(): Operand {
    this.temporaries = Math.max(this.temporaries, this.temporariesInUse + 1);
    return `t${this.temporariesInUse++}`;
  }

  /** Frees the temporaries that `write` takes. Small frames let scripts recurse deeper. */
  scoped<T>(write: () => T): T {
    const inUse = this.temporariesInUse;
    const result = write();
    this.temporariesInUse = inUse;
    return result;
  }

  /** Evaluates the JavaScript expression that `build` gives into a temporary, which may be one that it reads. */
  compute(position: Position, build: () => string): Operand {
    const code = this.scoped(build);
    const result = this.temporary();
    this.operation(position, `${result} = ${code}`);
    return result;
  }

  /** `opening {…}`, which pays for its own operations on entry. Loops and functions also check the budget. */
  block(opening: string, write: () => void, checkAt?: Position): void {
    const outerSteps = this.steps;
    this.steps = checkAt === undefined ? 0 : 1;
    const header = this.lines.push("") - 1;
    this.scoped(write);
    const charge = `meter.steps -= ${this.steps}`;
    const payment =
      checkAt !== undefined
        ? `if ((${charge}) < 0) { ${this.locate(checkAt)}; refill(); }`
        : this.steps > 0
          ? `${charge};`
          : "";
    this.lines[header] = `${opening} { ${payment}`;
    this.line("}");
    this.steps = outerSteps;
  }

  /** The whole body of a function whose statements `write` produces. */
  routine(name: string, position: Position, { variables }: Routine, write: () => void): string {
    const start = this.locate(position);
    this.block("", write, position);
    const locals = variables.filter(({ kind }) => kind === "local").map(nameOf);
    const temporaries = Array.from({ length: this.temporaries }, (_, i) => `t${i}`);
    const frames = this.unit.constant(this.positions.map((each) => ({ name, position: each })));
    return [
      `var ${[start, ...locals, ...temporaries].join(", ")};`,
      "try { if (--meter.frames < 0) tooDeep();",
      this.lines.join("\n"),
      `return null; } catch (error) { throw unwind(error, ${frames}[at]); } finally { meter.frames++; }`,
    ].join("\n");
  }
}
