import { expect, it } from "vitest";
import { splitShellWords } from "../../src/languages/shell-words.js";

it.each([
  [" a\tb\n c ", ["a", "b", "c"]],
  [`a'b c'"d e"f '' ""`, ["ab cd ef", "", ""]],
  [String.raw`'\n' "\n\$\"\\" \n\ x`, ["\\n", '\\n$"\\', "n x"]],
  ['a\\\nb \\\n "c\\\nd"', ["ab", "cd"]],
  ["$HOME *.sh | # ~", ["$HOME", "*.sh", "|", "#", "~"]],
  ["", []],
])("splits %j", (command, words) => expect(splitShellWords(command)).toEqual(words));

it.each([
  ["a 'b", "single quote"],
  ['a "b\\"', "double quote"],
  ["a\\", "backslash"],
])("refuses %j", (command, reason) => expect(() => splitShellWords(command)).toThrow(reason));
