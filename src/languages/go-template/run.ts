import { checkTextLength, type GoValue, integerOf, isList, isNil } from "../go-value.js";

export const MAX_STEPS = 10_000_000;
export const MAX_CALL_DEPTH = 200;

/** The state of one rendering. */
export class Run {
  output = "";
  /** Those of the template that is running. `$` comes first. */
  variables: GoValue[];
  /** Where in the text the latest thing that can fail began, and its name if it is a call. */
  at = 0;
  callee = "";
  callDepth = 0;
  private steps = 0;

  constructor(data: GoValue) {
    this.variables = [data];
  }

  write(text: string): void {
    this.output += text;
    checkTextLength(this.output.length);
  }

  /** Counts a turn of a loop or a call of a template. */
  step(): void {
    if (++this.steps > MAX_STEPS) throw new RangeError(`more than ${MAX_STEPS} loop turns and template calls`);
  }

  enter(at: number, callee = ""): void {
    this.at = at;
    this.callee = callee;
  }
}

/** False for nil, false, zero and anything of length zero. */
export function isTrue(value: GoValue): boolean {
  if (isNil(value)) return false;
  if (typeof value === "boolean") return value;
  if (typeof value === "number") return value !== 0;
  if (typeof value === "string" || isList(value)) return value.length > 0;
  return value instanceof Map ? value.size > 0 : integerOf(value) !== 0n;
}
