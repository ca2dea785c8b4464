import { fail } from "../errors.js";
import { type Method, method, methodTable } from "../runtime/builtin.js";
import { type Stride, strideOf } from "../runtime/indexing.js";
import { collect } from "../runtime/iteration.js";
import { checkBytes, reserveBytes, spend, spendOnBytes } from "../runtime/meter.js";
import { anything, int, iterable, optional, string } from "../runtime/parameters.js";
import { Sequence, Tuple } from "../runtime/sequences.js";
import { typeOf, type Value } from "../runtime/value.js";
import { characterAt } from "../utf8.js";
import { CASE_METHODS } from "./string-case.js";
import { ELEMENT_METHODS } from "./string-elements.js";
import { format } from "./string-format.js";
import { SPLIT_METHODS } from "./string-split.js";

const BOUNDS = [optional(anything), optional(anything)] as const;

/** Calls `visit` at each of the first `limit` occurrences. The empty string occurs around every character. */
function forOccurrences(bytes: string, wanted: string, limit: number, visit?: (offset: number) => void): number {
  spendOnBytes(bytes.length);
  let count = 0;
  for (let at = bytes.indexOf(wanted); at >= 0 && count !== limit;) {
    spend(1);
    visit?.(at);
    count++;
    if (at === bytes.length) break;
    at = wanted === "" ? at + characterAt(bytes, at).length : bytes.indexOf(wanted, at + wanted.length);
  }
  return count;
}

function finder(name: string, { isLast, isStrict }: { isLast: boolean; isStrict: boolean }): Method {
  return method(name, [string, ...BOUNDS], (bytes: string, wanted, from, to) => {
    const { start, end } = boundsOf(name, bytes, from, to);
    const part = bytes.slice(start, end);
    const at = isLast ? part.lastIndexOf(wanted) : part.indexOf(wanted);
    spendOnBytes((at < 0 || isLast ? part.length : at) >>> 2);
    return at >= 0 ? start + at : isStrict ? fail(`${name}: substring not found`) : -1;
  });
}

function boundsOf(name: string, bytes: string, from: Value | undefined, to: Value | undefined): Stride {
  return strideOf(bytes.length, from, to, null, `${name}: `);
}

function within(name: string, bytes: string, from: Value | undefined, to: Value | undefined): string {
  if (from === undefined) return bytes;
  const { start, end } = boundsOf(name, bytes, from, to);
  return bytes.slice(start, end);
}

function hasPrefix(bytes: string, prefix: string): boolean {
  spendOnBytes(prefix.length);
  return bytes.startsWith(prefix);
}

function hasSuffix(bytes: string, suffix: string): boolean {
  spendOnBytes(suffix.length);
  return bytes.endsWith(suffix);
}

function affixTest(name: string, has: typeof hasPrefix): Method {
  return method(name, [anything, ...BOUNDS], (bytes: string, affix, from, to) => {
    const part = within(name, bytes, from, to);
    if (typeof affix === "string") return has(part, affix);
    if (!(affix instanceof Tuple)) fail(`${name}: got ${typeOf(affix)}, want string or tuple of string`);
    spend(affix.items.length);
    return affix.items.some((each, i) =>
      typeof each === "string" ? has(part, each) : fail(`${name}: want string, got ${typeOf(each)}, for element ${i}`),
    );
  });
}

function join(separator: string, parts: Value): string {
  const items = parts instanceof Sequence ? parts.items : collect(parts);
  let length = separator.length * Math.max(0, items.length - 1);
  for (const item of items)
    length += typeof item === "string" ? item.length : fail(`join: in list, want string, got ${typeOf(item)}`);
  spend(items.length);
  reserveBytes(length);
  return (items as string[]).join(separator);
}

function replace(bytes: string, old: string, replacement: string, limit = -1): string {
  if (limit >= 0 || old === "") return replaceSome(bytes, old, replacement, limit);
  const growth = Math.max(0, replacement.length - old.length);
  reserveBytes(bytes.length + (growth === 0 ? 0 : growth * forOccurrences(bytes, old, -1)));
  return bytes.split(old).join(replacement);
}

function replaceSome(bytes: string, old: string, replacement: string, limit: number): string {
  let result = "";
  let from = 0;
  forOccurrences(bytes, old, limit, (at) => {
    result += bytes.slice(from, at) + replacement;
    from = at + old.length;
    checkBytes(result.length);
  });
  reserveBytes(result.length + bytes.length - from);
  return result + bytes.slice(from);
}

export const STRING_METHODS = methodTable([
  ...CASE_METHODS,
  ...ELEMENT_METHODS,
  ...SPLIT_METHODS,
  finder("find", { isLast: false, isStrict: false }),
  finder("rfind", { isLast: true, isStrict: false }),
  finder("index", { isLast: false, isStrict: true }),
  finder("rindex", { isLast: true, isStrict: true }),
  affixTest("startswith", hasPrefix),
  affixTest("endswith", hasSuffix),
  method("count", [string, ...BOUNDS], (bytes: string, wanted, from, to) =>
    forOccurrences(within("count", bytes, from, to), wanted, -1),
  ),
  method("join", [iterable], join),
  method("replace", [string, string, optional(int)], replace),
  method("removeprefix", [string], (bytes: string, prefix) =>
    hasPrefix(bytes, prefix) ? bytes.slice(prefix.length) : bytes,
  ),
  method("removesuffix", [string], (bytes: string, suffix) =>
    hasSuffix(bytes, suffix) ? bytes.slice(0, bytes.length - suffix.length) : bytes,
  ),
  { name: "format", call: format },
]);
