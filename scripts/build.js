import { execSync } from "node:child_process";
import { rmSync } from "node:fs";
import { buildSync } from "esbuild";

rmSync("dist", { recursive: true, force: true });
buildSync({
  entryPoints: ["main.tsx", "style.css", "index.html", "icon.svg"].map((name) => `src/console/page/${name}`),
  loader: { ".html": "copy", ".svg": "copy" },
  outdir: "dist/console/assets",
  bundle: true,
  minify: true,
  target: "es2022",
});
execSync("npx --no -- tsc", { stdio: ["ignore", 2, 2] });
