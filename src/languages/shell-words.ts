const PIECE = /([ \t\n]+)|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^ \t\n'"\\]+)/suy;
const UNCLOSED: Readonly<Record<string, string>> = {
  "'": "a single quote is not closed",
  '"': "a double quote is not closed",
  "\\": "it ends in a backslash",
};

/** Splits a command by a POSIX shell's rules of quoting, and expands nothing. Throws on bad syntax. */
export function splitShellWords(command: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  for (let at = 0; at < command.length; at = PIECE.lastIndex) {
    PIECE.lastIndex = at;
    const piece = PIECE.exec(command);
    if (piece === null) throw new SyntaxError(`cannot split the command: ${UNCLOSED[command[at]!]!}`);
    const [, space, single, double, escaped, plain] = piece;
    if (space !== undefined) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else if (escaped !== "\n") {
      word = (word ?? "") + (single ?? escaped ?? plain ?? double!.replace(/\\(?:\n|([$`"\\]))/g, "$1"));
    }
  }
  return word === undefined ? words : [...words, word];
}
