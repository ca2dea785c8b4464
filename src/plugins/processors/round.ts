import { defineProcessor } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { numericFieldOptions, numericFields } from "../shared/processor/options.js";
import { processorOf } from "../shared/processor/steps.js";
import { clampInteger, type IntegerType, roundHalfAway } from "../shared/processor/values.js";

/** The greatest power of ten in an int64. Beyond it, Telegraf leaves integers alone. */
const LARGEST_INTEGER_STEP = 1e18;
const SMALL = 2 ** 52;

/** Built from two parts as Go's is, because the last bit shows in the results. */
function powerOfTen(exponent: number): number {
  const rest = Math.abs(exponent) % 32;
  const coarse = Number(`1e${exponent - Math.sign(exponent) * rest}`);
  return exponent < 0 ? coarse / Number(`1e${rest}`) : coarse * Number(`1e${rest}`);
}

function roundFloat(value: number, step: number): number {
  const rounded = roundHalfAway(value / step) * step;
  return Number.isFinite(rounded) ? rounded : value;
}

function roundInteger(value: number | bigint, step: number, type: IntegerType): number | bigint {
  if (step < 10 || step > LARGEST_INTEGER_STEP) return value;
  if (typeof value === "number" && Math.abs(value) + step < SMALL) {
    const pushed = value + (value < 0 ? -step : step) / 2;
    return pushed - (pushed % step);
  }
  const size = BigInt(step);
  return clampInteger(((BigInt(value) + (value < 0 ? -size : size) / 2n) / size) * size, type);
}

export default defineProcessor({
  description: "Rounds numeric fields, with halves going away from zero.",
  options: {
    precision: option.integer("The decimal places to keep. -1 rounds to tens, -2 to hundreds.", 0, {
      min: -308,
      max: 308,
    }),
    ...numericFieldOptions,
  },
  notes:
    "A float is divided by the step, rounded and multiplied again, which can leave a tail as in 0.30000000000000004.",
  differences: [
    "An integer that would round past the limit of its type stops there, unsigned values above 2^63 round correctly, and a float that would overflow stays as it is. Telegraf gives wrong numbers or infinity.",
  ],
  create(options) {
    const step = powerOfTen(-options.precision);
    const selected = numericFields(options);
    return processorOf(({ layout, values }) => {
      for (const { index, type } of selected.get(layout)) {
        const value = values[index] as number | bigint;
        values[index] =
          type === "int" || type === "uint" ? roundInteger(value, step, type) : roundFloat(Number(value), step);
      }
    });
  },
});
