// Go's fmt verbs and strconv.Quote.
import { formatGoFloat } from "./go-number.js";
import {
  checkTextLength,
  deeper,
  GoObject,
  type GoValue,
  integerOf,
  isList,
  isNil,
  joinWithin,
  NamedInteger,
  sortedKeys,
  TypedInteger,
  typeNameOf,
} from "./go-value.js";

interface Directive {
  readonly verb: string;
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
}

const PLAIN: Directive = { verb: "v", flags: "", width: 0, precision: undefined };
const MAX_WIDTH = 1_000_000;
const DIRECTIVE = /%([-+# 0]*)(?:\[(\d+)\](?=\*))?(\*|\d*)(?:\.(?:\[(\d+)\](?=\*))?(\*|\d*))?(?:\[(\d+)\])?(.?)/gsu;
const UNPRINTABLE = /[^\p{L}\p{M}\p{N}\p{P}\p{S} ]/u;
const NEEDS_ESCAPE = /["'\\]|[^\p{L}\p{M}\p{N}\p{P}\p{S} ]/gu;
const NEEDS_ASCII_ESCAPE = /["'\\]|[^ -~]/gu;
const RADIXES = new Map(Object.entries({ v: 10, d: 10, b: 2, o: 8, O: 8, x: 16, X: 16 }));

/** `strconv.Quote`, or `QuoteToASCII`. */
export function goQuote(text: string, { ascii = false, mark = '"' } = {}): string {
  const escaped = text.replace(ascii ? NEEDS_ASCII_ESCAPE : NEEDS_ESCAPE, (character) => {
    if (character === mark || character === "\\") return `\\${character}`;
    if (character === '"' || character === "'") return character;
    const code = character.codePointAt(0)!;
    if (code >= 7 && code <= 13) return `\\${"abtnvfr"[code - 7]!}`;
    const [letter, digits] = code < 0x80 ? ["x", 2] : code < 0x10000 ? ["u", 4] : ["U", 8];
    return `\\${letter}${code.toString(16).padStart(digits, "0")}`;
  });
  return mark + escaped + mark;
}

/** `%v`. */
export function formatGoValue(value: GoValue): string {
  return typeof value === "string" ? value : format(value, PLAIN, 0);
}

/** `fmt.Sprint`: a space goes between two values of which neither is a string. */
export function sprint(values: readonly GoValue[]): string {
  let text = "";
  values.forEach((value, i) => {
    if (i > 0 && typeof value !== "string" && typeof values[i - 1] !== "string") text += " ";
    text += formatGoValue(value);
  });
  return text;
}

/** `fmt.Sprintf`, with its `%!` notes for whatever does not fit. */
export function sprintf(pattern: string, values: readonly GoValue[]): string {
  let next = 0;
  let isReordered = false;
  let length = 0;

  function seek(index: string | undefined): boolean {
    if (index === undefined) return true;
    isReordered = true;
    if (Number(index) < 1 || Number(index) > values.length) return false;
    next = Number(index) - 1;
    return true;
  }

  function readSize(text: string, index: string | undefined): number | undefined {
    seek(index);
    const size = text === "*" ? Number(next < values.length ? integerOf(values[next++]) : NaN) : Number(text);
    return Math.abs(size) <= MAX_WIDTH ? size : undefined;
  }

  function expand(_: string, flags: string, ...parts: (string | undefined)[]): string {
    const [widthIndex, widthText = "", precisionIndex, precisionText, index, verb = ""] = parts;
    const width = readSize(widthText, widthIndex);
    let notes = width === undefined ? "%!(BADWIDTH)" : "";
    let precision = precisionText === undefined ? undefined : readSize(precisionText, precisionIndex);
    if (precision !== undefined && precision < 0) precision = undefined;
    if (precisionText !== undefined && precision === undefined) notes += "%!(BADPREC)";
    if (verb === "") return `${notes}%!(NOVERB)`;
    if (verb === "%") return `${notes}%`;
    if (!seek(index)) return `${notes}%!${verb}(BADINDEX)`;
    if (next >= values.length) return `${notes}%!${verb}(MISSING)`;
    const directive = { verb, flags: (width ?? 0) < 0 ? `${flags}-` : flags, width: Math.abs(width ?? 0), precision };
    const text = notes + format(values[next++], directive, 0);
    checkTextLength((length += text.length));
    return text;
  }

  const text = pattern.replace(DIRECTIVE, expand);
  if (isReordered || next >= values.length) return text;
  return `${text}%!(EXTRA ${joinWithin(values.slice(next), ", ", (value) => withType(value, PLAIN))})`;
}

function withType(value: GoValue, directive: Directive): string {
  return isNil(value) ? "<nil>" : `${typeNameOf(value)}=${format(value, { ...directive, verb: "v" }, 0)}`;
}

function format(value: GoValue, directive: Directive, depth: number): string {
  const { verb } = directive;
  if (verb === "T") return formatText(typeNameOf(value), { ...directive, verb: "s" })!;
  if (isNil(value) && depth > 0) return isGoSyntax(directive) ? "interface {}(nil)" : "<nil>";
  if (isList(value) || value instanceof Map) return formatCollection(value, directive, deeper(depth));
  return formatScalar(value, directive) ?? `%!${verb}(${withType(value, directive)})`;
}

function isGoSyntax({ verb, flags }: Directive): boolean {
  return verb === "v" && flags.includes("#");
}

function formatCollection(
  value: readonly GoValue[] | Map<string, GoValue>,
  directive: Directive,
  depth: number,
): string {
  const member = (item: GoValue): string => format(item, directive, depth);
  const separator = isGoSyntax(directive) ? ", " : " ";
  const members = isList(value)
    ? joinWithin(value, separator, member)
    : joinWithin(sortedKeys(value), separator, (key) => `${member(key)}:${member(value.get(key))}`);
  if (isGoSyntax(directive)) return `${typeNameOf(value)}{${members}}`;
  return isList(value) ? `[${members}]` : `map[${members}]`;
}

/** Undefined if the verb does not suit the value. */
function formatScalar(value: GoValue, directive: Directive): string | undefined {
  const { verb } = directive;
  if (typeof value === "string") return formatText(value, directive);
  if (typeof value === "number") return formatFloat(value, directive);
  if (typeof value === "bigint") return formatInteger(value, directive);
  if (typeof value === "boolean") return verb === "v" || verb === "t" ? pad(String(value), directive) : undefined;
  if (!(value instanceof GoObject)) return verb === "v" ? pad("<nil>", directive) : undefined;
  const printsName = value instanceof NamedInteger && "vsqxX".includes(verb) && !isGoSyntax(directive);
  if (!(value instanceof TypedInteger) || printsName) return formatText(value.toString(), directive);
  const isHex = isGoSyntax(directive) && value.typeName.startsWith("uint");
  return formatInteger(value.value, isHex ? { ...directive, verb: "x" } : directive);
}

function pad(text: string, { flags, width }: Directive, filler = flags.includes("0") ? "0" : " "): string {
  const missing = width === 0 ? 0 : width - Array.from(text).length;
  if (missing <= 0) return text;
  return flags.includes("-") ? text + " ".repeat(missing) : filler.repeat(missing) + text;
}

function signOf(isNegative: boolean, { verb, flags }: Directive): string {
  if (isNegative) return "-";
  if (flags.includes("+") && verb !== "v") return "+";
  return flags.includes(" ") ? " " : "";
}

function padsWithZeros({ flags }: Directive): boolean {
  return flags.includes("0") && !flags.includes("-");
}

function formatText(whole: string, directive: Directive): string | undefined {
  const { verb, flags, precision } = directive;
  if (verb === "x" || verb === "X") return pad(formatHexBytes(whole, directive), directive);
  const text = precision === undefined ? whole : Array.from(whole).slice(0, precision).join("");
  if (isGoSyntax(directive)) return pad(goQuote(text), directive);
  if (verb === "v" || verb === "s") return pad(text, directive);
  if (verb !== "q") return undefined;
  const isRaw = flags.includes("#") && !/[`\0-\b\n-\x1f\x7f\ufeff]/.test(text);
  return pad(isRaw ? `\`${text}\`` : goQuote(text, { ascii: flags.includes("+") }), directive);
}

function formatHexBytes(text: string, { verb, flags, precision }: Directive): string {
  const digits = Buffer.from(text).subarray(0, precision).toString("hex");
  const groups = digits.match(flags.includes(" ") ? /../g : /.+/g) ?? [];
  const hex = groups.map((group) => (flags.includes("#") ? `0x${group}` : group)).join(" ");
  return verb === "X" ? hex.toUpperCase() : hex;
}

function formatInteger(value: bigint, directive: Directive): string | undefined {
  const { verb, flags, width, precision } = directive;
  const radix = RADIXES.get(verb);
  if (radix === undefined) return formatCodePoint(value, directive);
  if (precision === 0 && value === 0n) return pad("", directive, " ");
  const sign = signOf(value < 0n, directive);
  const least = precision ?? (padsWithZeros(directive) ? width - sign.length : 0);
  let digits = (value < 0n ? -value : value).toString(radix).padStart(least, "0");
  if (flags.includes("#")) {
    if (radix === 2 || radix === 16) digits = (radix === 2 ? "0b" : "0x") + digits;
    else if (radix === 8 && !digits.startsWith("0")) digits = `0${digits}`;
  }
  if (verb === "O") digits = `0o${digits}`;
  return pad(sign + (verb === "X" ? digits.toUpperCase() : digits), directive, " ");
}

function formatCodePoint(value: bigint, directive: Directive): string | undefined {
  const { verb, flags, precision = 0 } = directive;
  const isValid = value >= 0n && value <= 0x10ffffn && (value < 0xd800n || value > 0xdfffn);
  const character = isValid ? String.fromCodePoint(Number(value)) : "\ufffd";
  if (verb === "c") return pad(character, directive);
  if (verb === "q") return pad(goQuote(character, { ascii: flags.includes("+"), mark: "'" }), directive);
  if (verb !== "U") return undefined;
  const digits = BigInt.asUintN(64, value).toString(16).toUpperCase().padStart(Math.max(4, precision), "0");
  const sample = flags.includes("#") && isValid && !UNPRINTABLE.test(character) ? ` '${character}'` : "";
  return pad(`U+${digits}${sample}`, directive, " ");
}

function formatFloat(value: number, directive: Directive): string | undefined {
  const { verb, flags, width } = directive;
  if (!"veEfFgGxXb".includes(verb)) return undefined;
  const sign = signOf(value < 0 || Object.is(value, -0), directive);
  if (Number.isNaN(value)) return pad(`${sign}NaN`, directive, " ");
  if (!Number.isFinite(value)) return pad(`${sign || "+"}Inf`, directive, " ");
  let digits = floatDigits(Math.abs(value), directive);
  if (flags.includes("#") && "eEfFgG".includes(verb)) digits = withPoint(digits, directive);
  return pad(sign + (padsWithZeros(directive) ? digits.padStart(width - sign.length, "0") : digits), directive, " ");
}

function floatDigits(size: number, { verb, precision }: Directive): string {
  if (verb === "b" || verb === "x") return binaryFloat(size, verb, precision);
  if (verb === "X") return binaryFloat(size, "x", precision).toUpperCase();
  if (verb === "f" || verb === "F") return formatGoFloat(size, "f", precision ?? 6);
  const isExponential = verb === "e" || verb === "E";
  const digits = isExponential ? formatGoFloat(size, "e", precision ?? 6) : formatGoFloat(size, "g", precision ?? -1);
  return verb === "E" || verb === "G" ? digits.toUpperCase() : digits;
}

/** The `#` flag: always a point, and for `%g` the trailing zeros too. */
function withPoint(digits: string, { verb, precision = 6 }: Directive): string {
  const [mantissa = "", exponent = ""] = digits.split(/(?=e)/i);
  const significant = Math.max(1, mantissa.replace(".", "").replace(/^0+/, "").length);
  const zeros = verb === "g" || verb === "G" ? Math.max(0, precision - significant) : 0;
  return (mantissa.includes(".") ? mantissa : `${mantissa}.`) + "0".repeat(zeros) + exponent;
}

/** `%b` and `%x`, whose exponents are powers of two. */
function binaryFloat(size: number, verb: "b" | "x", precision: number | undefined): string {
  const bits = new BigUint64Array(Float64Array.of(size).buffer)[0]!;
  const biased = Number(bits >> 52n);
  let mantissa = BigInt.asUintN(52, bits) | (biased === 0 ? 0n : 1n << 52n);
  let exponent = Math.max(biased, 1) - 1023;
  if (verb === "b") return `${mantissa}p${exponent < 52 ? "" : "+"}${exponent - 52}`;
  if (size === 0) exponent = 0;
  for (; size > 0 && mantissa < 1n << 52n; exponent--) mantissa <<= 1n;
  if (precision !== undefined && precision < 13) {
    const unit = 1n << BigInt(52 - precision * 4);
    mantissa = ((mantissa + unit / 2n - 1n + ((mantissa / unit) & 1n)) / unit) * unit;
    if (mantissa >> 53n === 1n) [mantissa, exponent] = [mantissa >> 1n, exponent + 1];
  }
  const hex = mantissa.toString(16);
  const fraction = hex
    .slice(1)
    .replace(/0+$/, "")
    .padEnd(precision ?? 0, "0");
  const power = String(Math.abs(exponent)).padStart(2, "0");
  return `0x${hex[0]!}${fraction === "" ? "" : "."}${fraction}p${exponent < 0 ? "-" : "+"}${power}`;
}
