import { fail } from "../errors.js";
import type { Keywords } from "../runtime/callable.js";
import { concatenate, spend, spendOnBytes } from "../runtime/meter.js";
import { display, quote, repr } from "../runtime/repr.js";
import type { Value } from "../runtime/value.js";

const OPEN = 0x7b;
const CLOSE = 0x7d;
const FIELD = /^(?:([^!]*)!([^:]*)|([^:]*))(?::([^]*))?$/;

/** `template.format(…)`. */
export function format(template: string, args: readonly Value[], keywords: Keywords): string {
  spendOnBytes(template.length * 2);
  const fields = new FieldFiller(args, keywords);
  let result = "";
  let from = 0;
  for (let at = 0; at < template.length; at++) {
    const code = template.charCodeAt(at);
    if (code !== OPEN && code !== CLOSE) continue;
    spend(2);
    const isDoubled = template.charCodeAt(at + 1) === code;
    if (code === CLOSE && !isDoubled) fail("format: single '}' in format");
    const end = isDoubled ? at + 1 : template.indexOf("}", at);
    if (end < 0) fail("format: unmatched '{' in format");
    const text = isDoubled ? template[at]! : fields.fill(template.slice(at + 1, end));
    result = concatenate(result + template.slice(from, at), text);
    at = end;
    from = end + 1;
  }
  return concatenate(result, template.slice(from));
}

class FieldFiller {
  private readonly args: readonly Value[];
  private readonly keywords: Keywords;
  private automaticCount = 0;
  private isManual = false;

  constructor(args: readonly Value[], keywords: Keywords) {
    this.args = args;
    this.keywords = keywords;
  }

  /** `field` is what stands between the braces. */
  fill(field: string): string {
    if (field === "") return display(this.pick(""));
    const [, nameBeforeConversion, conversion = "s", name = nameBeforeConversion!, spec = ""] = FIELD.exec(field)!;
    const value = this.pick(name);
    if (spec !== "") fail(`format spec features not supported in replacement fields: ${spec}`);
    if (conversion === "s") return display(value);
    return conversion === "r" ? repr(value) : fail(`format: unknown conversion ${quote(conversion)}`);
  }

  private pick(name: string): Value {
    if (name === "") {
      if (this.isManual) fail("format: cannot switch from manual field specification to automatic field numbering");
      return this.positional(this.automaticCount++);
    }
    if (/^\d+$/.test(name) && Number(name) < 2 ** 63) {
      if (this.automaticCount > 0)
        fail("format: cannot switch from automatic field numbering to manual field specification");
      this.isManual = true;
      return this.positional(Number(name));
    }
    spend(this.keywords.length >> 2);
    const keyword = this.keywords.find((each) => each[0] === name);
    if (keyword !== undefined) return keyword[1];
    if (name.includes(".")) fail(`format: attribute syntax x.y is not supported in replacement fields: ${name}`);
    if (name.includes("[")) fail(`format: element syntax a[i] is not supported in replacement fields: ${name}`);
    return fail(
      name.includes("{") ? "format: nested replacement fields not supported" : `format: keyword ${name} not found`,
    );
  }

  private positional(index: number): Value {
    return index < this.args.length ? (this.args[index] as Value) : fail("format: tuple index out of range");
  }
}
