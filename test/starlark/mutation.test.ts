import { expect, it } from "vitest";
import { EvalError, SourceError } from "../../src/starlark/errors.js";
import { mutations } from "../support/mutate.js";
import { runStarlark } from "../support/starlark.js";

const SAMPLES = [
  "def f(a, b=2, *c, d=0x1f, **e):\n    '''doc\\n'''\n    return [x * 1.5e1 for x in c if not x in e] or {a: (b,)}\nresult = f(1, d=3, *[4, 5])\n",
  "n = 0\nwhile n < 9:\n\tn += 1\n\tif n % 2 == 0: continue\n\telif n > 6: break\n\telse: pass\nresult = n << 3 | ~n\n",
  'a, [b, c] = "é\\u00e9"[::-1], (b"\\xff", r"\\d")\nresult = "%s {}".format(c) % a if b else (lambda: -1)()\n',
  "d = {k: v for k, v in json.decode('{\"a\": [1, 2.5]}').items()}\nfor k in sorted(d): d[k][0] //= 2; d[k] += [k.upper()]\n",
];

it("ends every damaged script with a result or a positioned error", async () => {
  const outcomes = { ran: 0, refused: 0, failed: 0 };
  for (const damaged of mutations(SAMPLES, 4000)) {
    try {
      await runStarlark(damaged.toString(), { maxSteps: 20_000, maxSize: 10_000 });
      outcomes.ran++;
    } catch (cause) {
      const isOrderly =
        (cause instanceof SourceError || cause instanceof EvalError) && /main\.star:\d+:\d+/.test(cause.message);
      if (!isOrderly) throw new Error(`crashed on ${JSON.stringify(damaged.toString())}`, { cause });
      outcomes[cause instanceof SourceError ? "refused" : "failed"]++;
    }
  }
  for (const count of Object.values(outcomes)) expect(count).toBeGreaterThan(20);
});
