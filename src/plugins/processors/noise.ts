import { defineProcessor } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { numericFieldOptions, numericFields } from "../shared/processor/options.js";
import { processorOf } from "../shared/processor/steps.js";
import { clampInteger, type IntegerType } from "../shared/processor/values.js";

function finite(value: number): number {
  if (!Number.isFinite(value)) throw new Error("it must be a finite number");
  return value;
}

function exponential(): number {
  return -Math.log(1 - Math.random());
}

function laplacian(): number {
  return Math.random() < 0.5 ? -exponential() : exponential();
}

/** By the Box-Muller transform. */
function gaussian(): number {
  return Math.sqrt(2 * exponential()) * Math.cos(2 * Math.PI * Math.random());
}

function addToInteger(value: number | bigint, noise: number, type: IntegerType): number | bigint {
  const whole = Math.trunc(noise);
  const sum = Number(value) + whole;
  const isExact = typeof value === "number" && Number.isSafeInteger(sum);
  return clampInteger(isExact || !Number.isFinite(sum) ? sum : BigInt(value) + BigInt(whole), type);
}

export default defineProcessor({
  description: "Adds random noise to numeric fields.",
  options: {
    type: option.choice("The distribution of the noise.", ["laplacian", "gaussian", "uniform"]),
    mu: option.float("The centre of laplacian and gaussian noise.").map(finite),
    scale: option.float("The scale of laplacian noise, or the standard deviation of gaussian.", 1).map(finite),
    min: option.float("The least uniform noise.", -1).map(finite),
    max: option.float("The greatest uniform noise.", 1).map(finite),
    ...numericFieldOptions,
  },
  notes:
    "An integer gets the noise without its fraction, and stops at the limits of its type. The random numbers are not of cryptographic quality.",
  differences: [
    "Noise beyond the range of int64 takes an integer to the limit on its own side. Telegraf can wrap around.",
  ],
  create(options) {
    const { mu, scale, min, max } = options;
    const draw = {
      laplacian: (): number => mu + scale * laplacian(),
      gaussian: (): number => mu + scale * gaussian(),
      uniform: (): number => min + (max - min) * Math.random(),
    }[options.type];
    const selected = numericFields(options);
    return processorOf(({ layout, values }) => {
      for (const { index, type } of selected.get(layout)) {
        const value = values[index] as number | bigint;
        values[index] = type === "int" || type === "uint" ? addToInteger(value, draw(), type) : Number(value) + draw();
      }
    });
  },
});
