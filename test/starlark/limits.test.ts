import { expect, it } from "vitest";
import { runStarlark } from "../support/starlark.js";

const SMALL = { maxSteps: 200_000, maxDepth: 50, maxSize: 16_000 };

it.each([
  ["while True: pass", "max_steps"],
  ["[0 for a in range(1 << 40) if False]", "max_steps"],
  ["max(range(1 << 40))", "max_steps"],
  ["x = 3\n  while True: x *= x", "max_s"],
  ["t = ()\n  for i in range(99): t = (t, t)\n  {t: 1}", "max_s"],
  ["t = []\n  for i in range(99): t = [t, t]\n  str(t)", "max_s"],
  ["t = []\n  for i in range(99): t = [t, t]\n  json.encode(t)", "max_s"],
  ["while True: catch(lambda: 1 // 0)", "max_steps"],
  ["attempt()", "max_depth"],
  ["'x' * 16001", "max_size"],
  ["s = 'x'\n  while True: s += s", "max_size"],
  ["('x' * 200).replace('x', 'y' * 200)", "max_size"],
  ["('x' * 200).join(['y'] * 200)", "max_size"],
  ["('%s' * 200) % (('y' * 200,) * 200)", "max_size"],
  ["('{0}' * 200).format('y' * 200)", "max_size"],
  ["re.sub('x', 'y' * 200, 'x' * 200)", "max_size"],
  ["json.indent('[[[[1]]]]', indent='x' * 9000)", "max_size"],
  ["json.decode('[' + '0,' * 2000 + '0]', default=0)", "max_size"],
  ["(',' * 2000).split(',')", "max_size"],
  ["list(range(1 << 40))", "max_size"],
  ["[0] * 1001", "max_size"],
  ["l = []\n  while True: l.append(0)", "max_size"],
  ["{i: i for i in range(1001)}", "max_size"],
])("stops %j, and catch does not swallow it", async (body, option) => {
  await expect(runStarlark(`def attempt():\n  ${body}\ncatch(attempt)`, SMALL)).rejects.toThrow(`(${option}`);
});

it.each([
  ["1,000 frames", "f = lambda n: n and 1 + f(n - 1)\nresult = f(1000)", "1000"],
  ["1,000 frames with keywords", "f = lambda n, *rest: n and 1 + f(n=n - 1)\nresult = f(1000)", "1000"],
  ["a million iterations", "result = 0\nfor i in range(1000000): result += i % 3", "999999"],
  ["16 MB strings", "result = len('x' * (16 << 20) + 'y')", "16777217"],
])("allows %s by default", async (_, script, expected) => {
  expect(await runStarlark(script)).toBe(expected);
});

it("shortens the backtrace of a runaway recursion", async () => {
  await expect(runStarlark("def f(): f()\nf()")).rejects.toThrow(
    /^(.*\n){11} {2}… 1981 more calls\n(.*\n){10}Error: calls are nested more than 2000/,
  );
});

it("turns an exhausted stack into the depth limit", async () => {
  await expect(runStarlark("def f(): f()\ncatch(f)", { maxDepth: 100_000 })).rejects.toThrow("too deep for the stack");
  await expect(runStarlark("l = []\nfor i in range(50000): l = [l]\nstr(l)")).rejects.toThrow("too deep for the stack");
});

it.each([
  ["many small values", "l = []\nwhile True: l.append({'a': [1, 2, 3]})"],
  [
    "strings that V8 builds only when they are read",
    "s = 'x' * 8000000\n[t[0] for t in [s + str(i) for i in range(2000)]]",
  ],
])("stops a call that fills memory with %s", async (_, script) => {
  await expect(runStarlark(script, { maxMemory: 32 << 20 })).rejects.toThrow("(max_memory)");
});

it("does not hold garbage against a call", async () => {
  const script = "result = 0\nfor i in range(12): result += len(('x' * 4000000).upper())";
  expect(await runStarlark(script, { maxMemory: 24 << 20 })).toBe("48000000");
});
