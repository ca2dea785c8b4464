import type { TokenStream } from "./token-stream.js";
import { type Argument, type Definition, type Expression, type Name, type Parameter, parameterNames } from "./tree.js";

const MAX_ARGUMENTS = 255;
const ARGUMENT_ORDER = ["positional", "keyword", "*", "**"];
const ARGUMENT_NAMES = ["positional argument", "keyword argument", "*args", "**kwargs"];

type ParseValue = (tokens: TokenStream) => Expression;

/** The parameters of a `def` or `lambda`, up to and including `closer`. */
export function parseDefinition(
  tokens: TokenStream,
  { name, at }: Name,
  closer: string,
  parseValue: ParseValue,
): Definition {
  const parameters: Parameter[] = [];
  let positionalCount: number | undefined;
  let restArguments: Name | undefined;
  let restKeywords: Name | undefined;
  tokens.commaSeparated(closer, () => {
    if (restKeywords !== undefined) tokens.refuse(`no parameter may follow **${restKeywords.name}`);
    if (tokens.accept("**")) restKeywords = tokens.expectName();
    else if (tokens.accept("*")) {
      if (positionalCount !== undefined) tokens.refuse("multiple * parameters not allowed");
      positionalCount = parameters.length;
      if (tokens.sees("identifier")) restArguments = tokens.expectName();
    } else {
      const parameter = { name: tokens.expectName(), fallback: tokens.accept("=") ? parseValue(tokens) : undefined };
      if (
        positionalCount === undefined &&
        parameter.fallback === undefined &&
        parameters.at(-1)?.fallback !== undefined
      ) {
        tokens.refuse("required parameter may not follow optional", parameter.name.at);
      }
      if (parameters.push(parameter) > MAX_ARGUMENTS) tokens.refuse(`more than ${MAX_ARGUMENTS} parameters`);
    }
  });
  if (positionalCount === parameters.length && restArguments === undefined) {
    tokens.refuse("bare * must be followed by keyword-only parameters", at);
  }
  const definition = {
    at,
    name,
    parameters,
    positionalCount: positionalCount ?? parameters.length,
    restArguments,
    restKeywords,
  };
  const seen = new Set<string>();
  for (const each of parameterNames(definition)) {
    if (seen.has(each.name)) tokens.refuse(`duplicate parameter: ${each.name}`, each.at);
    seen.add(each.name);
  }
  return definition;
}

/** The arguments of a call, up to and including the closing parenthesis. */
export function parseArguments(tokens: TokenStream, parseValue: ParseValue): Argument[] {
  const keywords = new Set<string>();
  let lastRank = 0;
  let run = 0;
  return tokens.commaSeparated(")", () => {
    const argument = parseArgument(tokens, parseValue);
    const rank = ARGUMENT_ORDER.indexOf(argument.kind);
    if (rank < lastRank || (rank === lastRank && argument.kind.startsWith("*"))) {
      tokens.refuse(`${ARGUMENT_NAMES[rank]!} may not follow ${ARGUMENT_NAMES[lastRank]!}`, argument.at);
    }
    run = rank === lastRank ? run + 1 : 1;
    lastRank = rank;
    if (run > MAX_ARGUMENTS)
      tokens.refuse(`more than ${MAX_ARGUMENTS} ${ARGUMENT_NAMES[rank]!}s in a call`, argument.at);
    if (argument.kind === "keyword") {
      if (keywords.has(argument.name)) tokens.refuse(`keyword argument "${argument.name}" is repeated`, argument.at);
      keywords.add(argument.name);
    }
    return argument;
  });
}

function parseArgument(tokens: TokenStream, parseValue: ParseValue): Argument {
  const { at } = tokens.peek();
  if (tokens.accept("*")) return { kind: "*", at, value: parseValue(tokens) };
  if (tokens.accept("**")) return { kind: "**", at, value: parseValue(tokens) };
  if (tokens.peek(1).kind !== "=") return { kind: "positional", at, value: parseValue(tokens) };
  const { name } = tokens.expectName();
  tokens.next();
  return { kind: "keyword", at, name, value: parseValue(tokens) };
}
