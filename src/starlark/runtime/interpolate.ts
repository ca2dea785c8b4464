import { fail, prefixed } from "../errors.js";
import { characterAt, fromCodePoint, repair } from "../utf8.js";
import { Mapping } from "./dict.js";
import { concatenate, spend, spendOnBytes } from "./meter.js";
import { Float, formatFloat, formatInt, isInt, isNumeric, numberToInt } from "./numbers.js";
import { display, repr } from "./repr.js";
import { Tuple } from "./sequences.js";
import { typeOf, type Value } from "./value.js";

/** `template % operand`. */
export function interpolate(template: string, operand: Value): string {
  spendOnBytes(template.length);
  const args = operand instanceof Tuple ? operand.items : [operand];
  let used = 0;
  let result = "";
  let from = 0;
  for (let at = template.indexOf("%"); at >= 0; at = template.indexOf("%", from)) {
    spend(2);
    result += template.slice(from, at++);
    let text = "%";
    if (template[at] !== "%") {
      let argument = args[used++];
      if (template[at] === "(") {
        const end = template.indexOf(")", at);
        if (end < 0) fail("incomplete format key");
        argument = lookUp(operand, template.slice(at + 1, end));
        at = end + 1;
      }
      if (argument === undefined) fail("not enough arguments for format string");
      text = convert(template[at] ?? fail("incomplete format"), argument);
    }
    result = concatenate(result, text);
    from = at + 1;
  }
  if (used < args.length && !(operand instanceof Mapping)) fail("too many arguments for format string");
  return concatenate(result, template.slice(from));
}

function lookUp(operand: Value, key: string): Value {
  if (!(operand instanceof Mapping)) fail("format requires a mapping");
  const value = operand.get(key);
  return value === undefined ? fail(`key not found: ${key}`) : value;
}

function convert(verb: string, value: Value): string {
  switch (verb) {
    case "s":
      return display(value);
    case "r":
      return repr(value);
    case "d":
    case "i":
      return integer(verb, value, 10);
    case "o":
      return integer(verb, value, 8);
    case "x":
      return integer(verb, value, 16);
    case "X":
      return integer(verb, value, 16).toUpperCase();
    case "e":
    case "E":
    case "f":
    case "F":
    case "g":
    case "G":
      if (!isNumeric(value)) fail(`%${verb} format requires float, not ${typeOf(value)}`);
      return formatFloat(value instanceof Float ? value.value : Number(value), verb === "F" ? "f" : verb);
    case "c":
      return character(value);
    case "%":
      return "%";
    default:
      return fail(`unknown conversion %${fromCodePoint(verb.charCodeAt(0))}`);
  }
}

function integer(verb: string, value: Value, base: number): string {
  try {
    return formatInt(numberToInt(value), base);
  } catch (error) {
    throw prefixed(`%${verb} format requires integer`, error);
  }
}

function character(value: Value): string {
  if (isInt(value)) {
    if (value < 0 || value > 0x10ffff) fail(`%c format requires a valid Unicode code point, got ${value}`);
    return fromCodePoint(Number(value));
  }
  if (typeof value !== "string") fail(`%c format requires int or single-character string, not ${typeOf(value)}`);
  if (value === "" || characterAt(value, 0) !== value) fail("%c format requires a single-character string");
  return repair(value);
}
