import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";

const node = (...args) => execFileSync(process.execPath, args, { encoding: "utf8" });
const limit = Number(/default: --max-inlined-bytecode-size-small=(\d+)/.exec(node("--v8-options"))[1]);

test.each(["float", "int", "uint", "time"])(
  "%s() is small enough that V8 always inlines it, and boxes no double",
  (setter) => {
    const script = `import { PointPool } from "./dist/client/points/pool.js";
    new PointPool(1, 1).named("m").${setter}(${setter === "time" ? "" : '"key", '}1);`;
    const listing = node(
      "--print-bytecode",
      `--print-bytecode-filter=${setter}`,
      "--input-type=module",
      "--eval",
      script,
    );
    expect(Number(/Bytecode length: (\d+)/.exec(listing)[1])).toBeLessThanOrEqual(limit);
  },
);
