// Installs and builds, if that has not been done since the last change. It has to run on a bare clone.
import { execSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
// Standard output is left to the command that follows.
const run = (command) => execSync(command, { stdio: ["ignore", 2, 2] });

if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json")) {
  run("npm ci --ignore-scripts --include=dev --no-audit --no-fund");
}
const sources = readdirSync("src", { recursive: true }).map((name) => changedAt(`src/${String(name)}`));
if (changedAt("dist/cli/main.js") < Math.max(...sources)) run("node scripts/build.js");
