import { sep } from "node:path";
import { compilePathGlob, type PathGlob } from "../../../languages/path-glob.js";
import { splitShellWords } from "../../../languages/shell-words.js";
import { checkedCommand } from "../../shared/programs/options.js";

const MAX_MATCHES = 1000;

export interface CommandPattern {
  readonly isString: boolean;
  /** The commands to run now: one for each file that the program's name matches, or else the command as written. */
  expand(): Promise<(readonly string[])[]>;
}

export function compileCommand(written: string | readonly string[]): CommandPattern {
  const command = checkedCommand(typeof written === "string" ? splitShellWords(written) : written);
  const glob = compileNameGlob(command[0]!);
  return {
    isString: typeof written === "string",
    async expand() {
      const paths = (await glob?.find({ filesOnly: true })) ?? [];
      if (paths.length > MAX_MATCHES) throw new Error(`"${command[0]!}" matches more than ${MAX_MATCHES} programs`);
      // A bare name would be looked for in the PATH.
      return paths.length === 0
        ? [command]
        : paths.map((path) => command.with(0, path.includes(sep) ? path : `.${sep}${path}`));
    },
  };
}

/** Go's own globs, in which braces and `[!` are plain text and `**` is `*`. A name such as `[` is no glob. */
function compileNameGlob(name: string): PathGlob | undefined {
  if (!/[*?[]/.test(name)) return undefined;
  const pattern = name.replace(/\\.|\*+|\[!|[{}]/gs, (token) => {
    if (token.startsWith("\\")) return token;
    return token.startsWith("*") ? "*" : `${token.slice(0, -1)}\\${token.at(-1)!}`;
  });
  try {
    return compilePathGlob(pattern);
  } catch {
    return undefined;
  }
}
