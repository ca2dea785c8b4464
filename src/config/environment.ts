import type { ConfigSource, Diagnostics } from "./diagnostics.js";
import { parseToml, scalarsIn, type TableNode } from "./toml.js";

export interface EnvironmentRules {
  readonly variables: Readonly<Record<string, string | undefined>>;
  /** Replace in the file's text before parsing, so that a variable can be a number or a list. */
  readonly nonStrict?: boolean | undefined;
  /** `$$` is not an escape, as before Telegraf 1.27. */
  readonly oldBehavior?: boolean | undefined;
}

const REFERENCE = /\$(?:(\$)|([A-Za-z_]\w*)|\{([A-Za-z_]\w*)(?:\}|(:?)([-+?])))/g;
const STRING_OR_COMMENT = /"""(?:\\[^]|[^\\])*?"{3,5}|'''[^]*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*/g;
const MAX_NESTING = 32;

/** Parses a config with its environment variables filled in. */
export function parseWithEnvironment(
  source: ConfigSource,
  rules: EnvironmentRules,
  diagnostics: Diagnostics,
): TableNode | undefined {
  if (rules.nonStrict === true) {
    const code = source.text.replace(STRING_OR_COMMENT, (token) =>
      token.startsWith("#") ? " ".repeat(token.length) : token,
    );
    const text = expand(code, rules, (message, offset) => diagnostics.error({ source, offset }, message));
    return parseToml({ ...source, text }, diagnostics);
  }
  const root = parseToml(source, diagnostics);
  for (const node of root === undefined ? [] : scalarsIn(root)) {
    if (typeof node.value === "string")
      node.value = expand(node.value, rules, (message) => diagnostics.error(node.at, message));
  }
  return root;
}

/** Fills in `$NAME`, `${NAME}` and `${NAME:-default}` with its kin. Whatever is not a set variable stays as written. */
function expand(
  text: string,
  rules: EnvironmentRules,
  fail: (message: string, offset: number) => void,
  depth = 0,
): string {
  let result = "";
  let done = 0;
  for (const match of text.matchAll(REFERENCE)) {
    if (match.index < done) continue;
    const [written, escape, bare, braced, colon, operator] = match;
    const name = bare ?? braced ?? "";
    const value = Object.hasOwn(rules.variables, name) ? rules.variables[name] : undefined;
    let end = match.index + written.length;
    let replacement = escape !== undefined && rules.oldBehavior !== true ? "$" : (value ?? written);
    if (operator !== undefined) {
      const close = closingBrace(text, end);
      if (close < 0 || depth === MAX_NESTING) continue;
      const wordText = text.slice(end, close);
      const word = (): string => expand(wordText, rules, (message) => fail(message, match.index), depth + 1);
      const isSet = value !== undefined && (colon === "" || value !== "");
      if (operator === "+") replacement = isSet ? word() : "";
      else if (!isSet && operator === "-") replacement = word();
      else if (!isSet)
        fail(`the environment variable ${name} is required: ${word() || "it has no value"}`, match.index);
      end = close + 1;
    }
    result += text.slice(done, match.index) + replacement;
    done = end;
  }
  return result + text.slice(done);
}

function closingBrace(text: string, start: number): number {
  for (let at = start, open = 1; at < text.length && text[at] !== "\n"; at++) {
    if (text[at] === "{") open++;
    else if (text[at] === "}" && --open === 0) return at;
  }
  return -1;
}
