/** Code points as sorted, disjoint, inclusive ranges. */
export type CharSet = readonly (readonly [low: number, high: number])[];

export const MAX_CODE_POINT = 0x10ffff;
export const ANY_CHARACTER: CharSet = [[0, MAX_CODE_POINT]];

/** Every letter that has another case lies in one of these. */
const CASED_BLOCKS: CharSet = [
  [0x41, 0x2dff],
  [0xa640, 0xabbf],
  [0xfb00, 0xff5a],
  [0x10400, 0x10dff],
  [0x118a0, 0x118ff],
  [0x16e40, 0x16eff],
  [0x1e900, 0x1e94f],
];
const CODE_POINTS: CharSet = [
  [0, 0xd7ff],
  [0xe000, MAX_CODE_POINT],
];

/** From pairs of characters: "09az". */
export function rangesOf(pairs: string): CharSet {
  return union(
    Array.from({ length: pairs.length / 2 }, (_, i) => [pairs.charCodeAt(2 * i), pairs.charCodeAt(2 * i + 1)]),
  );
}

/** Sorts and merges any ranges. */
export function union(ranges: CharSet): CharSet {
  const merged: [number, number][] = [];
  for (const [low, high] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last !== undefined && low <= last[1] + 1) last[1] = Math.max(last[1], high);
    else merged.push([low, high]);
  }
  return merged;
}

export function complement(set: CharSet): CharSet {
  const gaps: [number, number][] = [];
  let next = 0;
  for (const [low, high] of set) {
    if (low > next) gaps.push([next, low - 1]);
    next = high + 1;
  }
  if (next <= MAX_CODE_POINT) gaps.push([next, MAX_CODE_POINT]);
  return gaps;
}

export function contains(set: CharSet, code: number): boolean {
  let [from, to] = [0, set.length];
  while (from < to) {
    const middle = (from + to) >> 1;
    if (code > set[middle]![1]) from = middle + 1;
    else to = middle;
  }
  return from < set.length && code >= set[from]![0];
}

/** `[\u{61}-\u{7a}]` for RegExp's unicode mode, or with `x` for RE2. */
export function classSource(set: CharSet, escape: "u" | "x"): string {
  const point = (code: number): string => `\\${escape}{${code.toString(16)}}`;
  if (set.length === 0) return `[^${point(0)}-${point(MAX_CODE_POINT)}]`;
  return `[${set.map(([low, high]) => (low === high ? point(low) : `${point(low)}-${point(high)}`)).join("")}]`;
}

let casedText: string | undefined;

/** Adds the other cases of each letter, by Unicode's simple folding. */
export function withAllCases(set: CharSet): CharSet {
  if (set.every(([, high]) => high < 0x80)) return withAsciiCases(set);
  casedText ??= textOf(CASED_BLOCKS);
  const letters = casedText.match(new RegExp(classSource(set, "u"), "giu")) ?? [];
  return union([...set, ...letters.map((letter) => [letter.codePointAt(0)!, letter.codePointAt(0)!] as const)]);
}

function withAsciiCases(set: CharSet): CharSet {
  const others: number[] = [];
  for (let upper = 0x41; upper <= 0x5a; upper++) {
    if (!contains(set, upper) && !contains(set, upper | 0x20)) continue;
    others.push(upper, upper | 0x20);
    // The Kelvin sign folds to k, and the long s to s.
    if (upper === 0x4b) others.push(0x212a);
    if (upper === 0x53) others.push(0x17f);
  }
  return union([...set, ...others.map((code) => [code, code] as const)]);
}

const unicodeClasses = new Map<string, CharSet>();

/** A general category or script, such as "Lu" or "Greek", from the tables of RegExp. */
export function unicodeClass(name: string): CharSet | undefined {
  const property = propertyNamed(name);
  if (property === undefined) return undefined;
  if (!unicodeClasses.has(property)) {
    const runs = textOf(CODE_POINTS).match(new RegExp(`\\p{${property}}{1,4096}`, "gu")) ?? [];
    const lastOf = (run: string): number => Array.from(run.slice(-2)).at(-1)!.codePointAt(0)!;
    unicodeClasses.set(property, union(runs.map((run) => [run.codePointAt(0)!, lastOf(run)])));
  }
  return unicodeClasses.get(property);
}

function propertyNamed(name: string): string | undefined {
  if (!/^[\w -]+$/.test(name)) return undefined;
  const titled = name
    .toLowerCase()
    .replaceAll(/[ -]/g, "_")
    .replaceAll(/(?<=^|_)[a-z]/g, (letter) => letter.toUpperCase());
  if (titled === "Any" || titled === "Assigned") return titled;
  if (titled === "Ascii") return "ASCII";
  return [`gc=${name}`, `gc=${titled}`, `sc=${name}`, `sc=${titled}`].find((property) => {
    try {
      return new RegExp(`\\p{${property}}`, "u").unicode;
    } catch {
      return false;
    }
  });
}

function textOf(set: CharSet): string {
  const bytes = Buffer.allocUnsafe(set.reduce((size, [low, high]) => size + 4 * (high - low + 1), 0));
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let length = 0;
  for (const [low, high] of set) {
    for (let code = low; code <= high; code++) {
      // Beyond the basic plane, both halves of the surrogate pair are written at once.
      view.setInt32(length, code > 0xffff ? (0xd7c0 + (code >> 10)) | ((0xdc00 + (code & 0x3ff)) << 16) : code, true);
      length += code > 0xffff ? 4 : 2;
    }
  }
  return bytes.toString("utf16le", 0, length);
}
