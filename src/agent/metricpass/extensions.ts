// The functions that Telegraf adds to CEL and the library lacks.
import {
  type CelFunc,
  celFunc,
  celMethod,
  CelScalar,
  type CelUint,
  celUint,
  type CelValue,
  isCelList,
  isCelUint,
  objectType,
} from "@bufbuild/cel";
import { create } from "@bufbuild/protobuf";
import { type Timestamp as ProtoTimestamp, TimestampSchema } from "@bufbuild/protobuf/wkt";
import { MIN_INT64 } from "../../metric/integers.js";
import type { Timestamp } from "../../metric/timestamp.js";
import type { Clock } from "../../plugin/clock.js";

const { BOOL, BYTES, DOUBLE, DYN, INT, STRING, UINT } = CelScalar;
/** `math.greatest` and `math.least` take any number of arguments as a list, and this many without one. */
const MAX_ARGUMENTS = 16;

export function celTimestamp({ seconds, nanos }: Timestamp): ProtoTimestamp {
  return create(TimestampSchema, { seconds: BigInt(seconds), nanos });
}

export function extensions(clock: Clock): CelFunc[] {
  return [
    celFunc("now", [], objectType(TimestampSchema), () => celTimestamp(clock.now())),
    celFunc("base64.encode", [BYTES], STRING, (bytes) => Buffer.from(bytes).toString("base64")),
    celFunc("base64.decode", [STRING], BYTES, decodeBase64),
    celMethod("reverse", STRING, [], STRING, function () {
      return Array.from(this).reverse().join("");
    }),
    ...extreme("math.greatest", (a, b) => a > b),
    ...extreme("math.least", (a, b) => a < b),
    ...floatFunctions(),
    ...integerFunctions(),
  ];
}

function decodeBase64(text: string): Uint8Array {
  if (!/^[A-Za-z0-9+/]*={0,2}$/.test(text)) throw new Error("base64.decode: the text is not base64");
  return Uint8Array.from(Buffer.from(text, "base64"));
}

function numeric(value: CelValue): number | bigint {
  if (typeof value === "number" || typeof value === "bigint") return value;
  if (isCelUint(value)) return value.value;
  throw new Error("expected a number");
}

function extreme(name: string, beats: (a: number | bigint, b: number | bigint) => boolean): CelFunc[] {
  const pick = (...args: CelValue[]): CelValue => {
    const values = args.length === 1 && isCelList(args[0]) ? [...args[0]] : args;
    if (values.length === 0) throw new Error(`${name} needs at least one number`);
    return values.reduce((best, value) => (beats(numeric(value), numeric(best)) ? value : best), values[0]!);
  };
  return Array.from({ length: MAX_ARGUMENTS }, (_, i) =>
    celFunc(
      name,
      Array.from({ length: i + 1 }, () => DYN),
      DYN,
      pick,
    ),
  );
}

function floatFunctions(): CelFunc[] {
  const round = (x: number): number => Math.sign(x) * Math.round(Math.abs(x));
  const toFloat = { ceil: Math.ceil, floor: Math.floor, trunc: Math.trunc, round, abs: Math.abs, sign: Math.sign };
  const toBool = { isNaN: Number.isNaN, isFinite: Number.isFinite, isInf: (x: number) => Math.abs(x) === Infinity };
  return [
    ...Object.entries(toFloat).map(([name, apply]) => celFunc(`math.${name}`, [DOUBLE], DOUBLE, apply)),
    ...Object.entries(toBool).map(([name, apply]) => celFunc(`math.${name}`, [DOUBLE], BOOL, apply)),
    celFunc("math.sqrt", [DYN], DOUBLE, (x) => Math.sqrt(Number(numeric(x)))),
  ];
}

function integerFunctions(): CelFunc[] {
  const signed = (value: bigint): bigint => BigInt.asIntN(64, value);
  const unsigned = (value: bigint): CelUint => celUint(BigInt.asUintN(64, value));
  const places = (count: bigint): bigint => {
    if (count < 0n) throw new Error("cannot shift by a negative count");
    return count > 64n ? 64n : count;
  };
  const unary = { bitNot: (a: bigint) => ~a, sign: (a: bigint) => (a < 0n ? -1n : a > 0n ? 1n : 0n), abs };
  const binary = {
    bitAnd: (a: bigint, b: bigint) => a & b,
    bitOr: (a: bigint, b: bigint) => a | b,
    bitXor: (a: bigint, b: bigint) => a ^ b,
  };
  const shifts = {
    bitShiftLeft: (a: bigint, by: bigint) => a << places(by),
    bitShiftRight: (a: bigint, by: bigint) => BigInt.asUintN(64, a) >> places(by),
  };
  return [
    ...Object.entries(unary).flatMap(([name, apply]) => [
      celFunc(`math.${name}`, [INT], INT, (a) => signed(apply(a))),
      celFunc(`math.${name}`, [UINT], UINT, (a) => unsigned(apply(a.value))),
    ]),
    ...Object.entries(binary).flatMap(([name, apply]) => [
      celFunc(`math.${name}`, [INT, INT], INT, (a, b) => signed(apply(a, b))),
      celFunc(`math.${name}`, [UINT, UINT], UINT, (a, b) => unsigned(apply(a.value, b.value))),
    ]),
    ...Object.entries(shifts).flatMap(([name, apply]) => [
      celFunc(`math.${name}`, [INT, INT], INT, (a, by) => signed(apply(a, by))),
      celFunc(`math.${name}`, [UINT, INT], UINT, (a, by) => unsigned(apply(a.value, by))),
    ]),
  ];
}

function abs(value: bigint): bigint {
  if (value === MIN_INT64) throw new Error("integer overflow");
  return value < 0n ? -value : value;
}
