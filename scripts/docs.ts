// Writes the pages that come from the option schemas. With --check, fails if they are out of date instead.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { loadDefinitions, PLUGIN_KINDS } from "../src/config/catalog.js";
import { compatibilityPage } from "./docs/compatibility.js";
import { type Catalog, referencePages } from "./docs/reference.js";

const COMPATIBILITY = "docs/compatibility.md";
const REFERENCE = "docs/plugins";

const catalog: Catalog = new Map();
for (const kind of PLUGIN_KINDS) catalog.set(kind, await loadDefinitions(kind));
const pages = new Map(Array.from(referencePages(catalog), ([name, text]) => [join(REFERENCE, name), text]));
pages.set(COMPATIBILITY, compatibilityPage(readFileSync(COMPATIBILITY, "utf8"), catalog));

const present = existsSync(REFERENCE) ? readdirSync(REFERENCE, { recursive: true, encoding: "utf8" }) : [];
const leftOver = present
  .map((name) => join(REFERENCE, name))
  .filter((path) => path.endsWith(".md") && !pages.has(path));
const outdated = [...pages.keys()].filter(
  (path) => !existsSync(path) || readFileSync(path, "utf8") !== pages.get(path),
);

if (!process.argv.includes("--check")) {
  for (const path of leftOver) rmSync(path);
  for (const path of outdated) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, pages.get(path)!);
  }
} else if (leftOver.length + outdated.length > 0) {
  console.error(`Out of date; run "npm run docs":\n${[...outdated, ...leftOver].join("\n")}`);
  process.exitCode = 1;
}
