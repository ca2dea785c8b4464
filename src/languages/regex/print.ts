import { classSource } from "./char-set.js";
import type { Assertion, Node } from "./tree.js";

export type Dialect = "regexp" | "re2";

const ASSERTIONS: Record<Assertion, Record<Dialect, string>> = {
  textStart: { regexp: "^", re2: "^" },
  textEnd: { regexp: "$", re2: "$" },
  lineStart: { regexp: String.raw`(?<=^|\n)`, re2: "(?m:^)" },
  lineEnd: { regexp: String.raw`(?=$|\n)`, re2: "(?m:$)" },
  wordBoundary: { regexp: String.raw`\b`, re2: String.raw`\b` },
  notWordBoundary: { regexp: String.raw`\B`, re2: String.raw`\B` },
};

/** The tree as a pattern without flags or group names. For RegExp it needs the unicode mode. */
export function printPattern(node: Node, dialect: Dialect): string {
  switch (node.kind) {
    case "set":
      return classSource(node.set, dialect === "re2" ? "x" : "u");
    case "assertion":
      return ASSERTIONS[node.assertion][dialect];
    case "sequence":
      return node.items.map((item) => printPattern(item, dialect)).join("");
    case "choice":
      return `(?:${node.items.map((item) => printPattern(item, dialect)).join("|")})`;
    case "group":
      return `(${printPattern(node.body, dialect)})`;
    case "repeat": {
      const { min, max, isLazy } = node;
      const body = printPattern(node.body, dialect);
      // RegExp's own `?` refuses to match its body as empty, which would leave a group unset.
      if (dialect === "regexp" && node.body.kind !== "set" && min === 0 && max === 1)
        return isLazy ? `(?:|${body})` : `(?:${body}|)`;
      const counts = max < Infinity ? `{${min},${max}}` : (["*", "+"][min] ?? `{${min},}`);
      return `(?:${body})${counts}${isLazy ? "?" : ""}`;
    }
  }
}
