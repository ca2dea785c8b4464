import { fail, isCatchable, prefixed, withPrefix } from "../errors.js";
import { Builtin, builtin, Module } from "../runtime/builtin.js";
import { NO_KEYWORDS } from "../runtime/callable.js";
import { anything, named, optional, type Parameter, string, Unpacker } from "../runtime/parameters.js";
import type { Value } from "../runtime/value.js";
import { decodeJson } from "./json-decode.js";
import { encodeJson, indentJson } from "./json-encode.js";

const decodeArguments = new Unpacker("json.decode", [named("x", string), named("default", optional(anything))]);

function decode(text: string, fallback: Value | undefined): Value {
  try {
    return decodeJson(text);
  } catch (error) {
    if (fallback !== undefined && isCatchable(error)) return fallback;
    throw prefixed("json.decode", error);
  }
}

function indenter<T>(name: string, parameter: Parameter<T>, toJson: (value: T) => string): Builtin {
  const style = new Unpacker(name, [named("prefix", optional(string)), named("indent", optional(string))]);
  const subject = new Unpacker(name, [parameter]);
  return new Builtin(name, (args, keywords) => {
    const [prefix = "", indent = "\t"] = style.unpack([], keywords);
    const [value] = subject.unpack(args, NO_KEYWORDS);
    return withPrefix(name, () => indentJson(toJson(value), prefix, indent));
  });
}

/** Go's own JSON package checks what is to be indented, and has its own words. */
function checked(json: string): string {
  try {
    decodeJson(json);
    return json;
  } catch (error) {
    if (!isCatchable(error)) throw error;
    return fail(
      error.reason
        .replace(/.*(?:unexpected end of file|unclosed string literal)$/, "unexpected end of JSON input")
        .replace(/.*unexpected character ('.+')$/, "invalid character $1 looking for beginning of value"),
    );
  }
}

export const JSON_MODULE = new Module("json", [
  builtin("json.encode", [anything], (value) => withPrefix("json.encode", () => encodeJson(value))),
  indenter("json.encode_indent", anything, (value) => encodeJson(value)),
  indenter("json.indent", string, checked),
  new Builtin("json.decode", (args, keywords) => {
    const [text, fallback] = decodeArguments.unpack(args, keywords);
    return args.length === 0 ? fail("json.decode: unexpected keyword argument x") : decode(text, fallback);
  }),
]);
