import { symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { compilePathGlob } from "../../src/languages/path-glob.js";
import { tempFolder } from "../support/system.js";

const FILES = [".h.log", "a.log", "b.log", "b.txt", "s[1].txt", "x/a.log", "x/y/a.log", "z/c.txt"];
const tree = () => tempFolder(Object.fromEntries(FILES.map((name) => [name, ""])));

test.each([
  ["a.log", "a.log"],
  ["none.log", ""],
  ["*.log", ".h.log a.log b.log"],
  ["?.txt", "b.txt"],
  ["[^a].log", "b.log"],
  ["[!a].log", "b.log"],
  ["s\\[1\\].txt", "s[1].txt"],
  ["{a,x/{a,y/a}}.log", "a.log x/a.log x/y/a.log"],
  ["*/*.log", "x/a.log"],
  ["**.log", "x/y/a.log x/a.log .h.log a.log b.log"],
  ["x/**", "x/y/a.log x/a.log"],
  ["**/a.log", "x/y/a.log x/a.log"],
  ["**/**a.log", "x/y/a.log x/a.log a.log"],
])("%s", async (pattern, expected) => {
  const folder = tree();
  const glob = compilePathGlob(`${folder}/${pattern}`);
  const found = (await glob.find({ filesOnly: true })).map((path) => relative(folder, path));
  expect(found.join(" ")).toBe(expected);
  expect(FILES.filter((name) => glob.matches(join(folder, name)))).toEqual(
    FILES.filter((name) => found.includes(name)),
  );
});

test("folders are found unless only files are wanted", async () => {
  const folder = tree();
  expect(await compilePathGlob(`${folder}/x/*`).find()).toEqual([join(folder, "x/a.log"), join(folder, "x/y")]);
});

test("links to folders are followed, but not round a loop", async () => {
  const folder = tree();
  symlinkSync(join(folder, "z"), join(folder, "x/link"));
  symlinkSync(join(folder, "x"), join(folder, "x/y/loop"));
  expect(await compilePathGlob(`${folder}/x/**.txt`).find()).toEqual([join(folder, "x/link/c.txt")]);
});

test.each(["a[", "{a,b", "{a,b}".repeat(11)])("%s is refused", (pattern) => {
  expect(() => compilePathGlob(pattern)).toThrow("bad glob");
});
