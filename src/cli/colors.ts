import { styleText } from "node:util";
import { asPlainText } from "../agent/log.js";
import type { Change } from "../agent/trace-types.js";

type Style = "bold" | "dim" | "green" | "red" | "yellow";

/** Colours only a terminal that wants it, and never lets the text itself steer one. */
export function styled(style: Style, text: string): string {
  const plain = asPlainText(text);
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText(style, plain) : plain;
}

export function diffLine({ sign, text }: Change): string {
  return styled(sign === "+" ? "green" : "red", `${sign} ${text}`);
}
