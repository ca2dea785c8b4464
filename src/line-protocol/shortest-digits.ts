// Finds the shortest decimal that identifies a double, without allocating.
//
// A double is m * 2^e. Pick the power of ten that makes step = 2^e * 10^k fall in [1, 10). Every
// decimal within half a step of m * step reads back as the same double. That interval holds at most
// one multiple of ten, which is then the shortest; otherwise the nearest integer is. (This is the
// idea of Giulietti's Schubfach.) The product is taken in two doubles, good to about 1e-14, and the
// rare case that is too close to call goes to the engine's own printer.
import { operand } from "./print-integer.js";

/** The result: (high * 10^8 + low) * 10^exponent, possibly with trailing zeros. */
export const shortest = { high: 0, low: 0, exponent: 0 };

const EXPONENTS = 2047;
const EXPONENT_BIAS = 1075;
const TOO_CLOSE = 1e-10;
/** Between these binary exponents, distances are so coarse that one below TOO_CLOSE is a true tie. */
const COARSE_FROM = -40;
const COARSE_TO = 42;
/** Splits a double into two halves whose products are exact (Dekker). */
const SPLITTER = 2 ** 27 + 1;

const operandView = new DataView(operand.buffer);
const IS_LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;
const stepHigh = new Float64Array(EXPONENTS);
const stepLow = new Float64Array(EXPONENTS);
const stepPower = new Int16Array(EXPONENTS);

/** Fills `shortest` for the positive, finite double in `operand`. */
export function findShortestDigits(): void {
  const top = operandView.getInt32(IS_LITTLE_ENDIAN ? 4 : 0, IS_LITTLE_ENDIAN);
  const bottom = operandView.getUint32(IS_LITTLE_ENDIAN ? 0 : 4, IS_LITTLE_ENDIAN);
  const biased = top >>> 20;
  if (biased === 0) return askEngine();
  if (stepHigh[biased] === 0) computeStep(biased);
  const step = stepHigh[biased]!;
  const mantissa = ((top & 0xfffff) + 0x100000) * 2 ** 32 + bottom;

  const product = mantissa * step;
  const mantissaSplit = mantissa * SPLITTER;
  const mantissaTop = mantissaSplit - (mantissaSplit - mantissa);
  const mantissaRest = mantissa - mantissaTop;
  const stepSplit = step * SPLITTER;
  const stepTop = stepSplit - (stepSplit - step);
  const stepRest = step - stepTop;
  const roundedOff =
    mantissaTop * stepTop - product + mantissaTop * stepRest + mantissaRest * stepTop + mantissaRest * stepRest;
  const remainder = roundedOff + mantissa * stepLow[biased]!;

  const carry = Math.floor(remainder);
  const fraction = remainder - carry;
  // Borrowing from the high part keeps the low one positive, whatever the carry.
  const high = (Math.floor(product / 1e8) | 0) - 1;
  let low = (product - high * 1e8 + carry) | 0;

  // Below a power of two, doubles lie twice as densely.
  const reachBelow = mantissa === 2 ** 52 ? step / 4 : step / 2;
  const lastDigit = low % 10;
  const marginBelow = reachBelow - (lastDigit + fraction);
  const marginAbove = step / 2 - (10 - lastDigit - fraction);
  const isCoarse = biased - EXPONENT_BIAS >= COARSE_FROM && biased - EXPONENT_BIAS <= COARSE_TO;
  if (!isCoarse && (Math.abs(marginBelow) < TOO_CLOSE || Math.abs(marginAbove) < TOO_CLOSE)) return askEngine();
  // A decimal on the very edge reads back as the neighbour with the even mantissa.
  const needed = (bottom & 1) === 0 ? -TOO_CLOSE : TOO_CLOSE;

  if (marginBelow > needed) low -= lastDigit;
  else if (marginAbove > needed) low += 10 - lastDigit;
  else if (mantissa === 2 ** 52) return askEngine();
  else if (Math.abs(fraction - 0.5) >= TOO_CLOSE) low += fraction > 0.5 ? 1 : 0;
  else if (fraction === 0.5 && stepLow[biased] === 0) low += low & 1;
  else return askEngine();

  const overflow = (low / 100_000_000) | 0;
  shortest.high = high + overflow;
  shortest.low = low - overflow * 100_000_000;
  shortest.exponent = -stepPower[biased]! | 0;
}

function computeStep(biased: number): void {
  const binary = biased - EXPONENT_BIAS;
  const decimal = -Math.floor(binary * Math.log10(2));
  const numerator = 2n ** BigInt(Math.max(binary, 0) + 160) * 10n ** BigInt(Math.max(decimal, 0));
  const scaled = numerator / (2n ** BigInt(Math.max(-binary, 0)) * 10n ** BigInt(Math.max(-decimal, 0)));
  const leading = Number(scaled);
  stepHigh[biased] = leading / 2 ** 160;
  stepLow[biased] = Number(scaled - BigInt(leading)) / 2 ** 160;
  stepPower[biased] = decimal;
}

function askEngine(): void {
  const [mantissa = "", exponent = ""] = operand[0]!.toExponential().split("e");
  const digits = mantissa.replace(".", "");
  shortest.high = Number(digits.slice(0, -8)) | 0;
  shortest.low = Number(digits.slice(-8)) | 0;
  shortest.exponent = (Number(exponent) - digits.length + 1) | 0;
}
