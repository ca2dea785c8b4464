import { formatGoFloat, parseGoFloat, parseGoInt } from "../../../languages/go-number.js";
import type { Metric } from "../../../metric/metric.js";
import * as option from "../../../plugin/option.js";
import type { OptionsOf, TomlValue } from "../../../plugin/option-types.js";
import type { Reply } from "./connection.js";

function wordOf(value: TomlValue | undefined): string {
  if (typeof value === "string" || typeof value === "bigint") return String(value);
  if (typeof value === "number") return formatGoFloat(value, "f");
  if (typeof value === "boolean") return value ? "1" : "0";
  throw new Error("a command is made of strings, numbers and booleans");
}

function notEmpty(words: readonly string[]): readonly string[] {
  if (words.length === 0) throw new Error("the command is empty");
  return words;
}

export const commandSchema = {
  command: option
    .list("The command and its arguments.", option.anyValue().map(wordOf))
    .required(["get", "visitors"])
    .map(notEmpty),
  field: option.string("The field that gets the reply.").required("visitors"),
  type: option.choice("The field's type.", ["string", "integer", "float"]).required("integer"),
};

export type Command = OptionsOf<typeof commandSchema>;

/** Throws if the reply does not fit the command's type. */
export function setReply(metric: Metric, { field, type }: Command, { kind, text }: Reply): void {
  if (kind === "error") throw new Error(text);
  if (kind === "nil") throw new Error("the reply is nil: there is no such key");
  if (kind === "list") throw new Error("the reply is a list, not one value");
  const value = type === "string" ? text : type === "integer" ? parseGoInt(text) : parseGoFloat(text);
  if (value === undefined) throw new Error(`the reply is no ${type}`);
  metric.setField(field, value, type === "integer" ? "int" : type);
}
