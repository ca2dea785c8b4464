import { execSync } from "node:child_process";
import { rmSync } from "node:fs";

rmSync("dist", { recursive: true, force: true });
execSync("npx --no -- tsc", { stdio: ["ignore", 2, 2] });
