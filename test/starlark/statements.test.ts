import { expect, it } from "vitest";
import { runStarlark } from "../support/starlark.js";

it.each([
  [
    "while, break and continue",
    "result = []\nn = 0\nwhile True:\n  n += 1\n  if n % 2: continue\n  elif n > 4: break\n  else: result.append(n)",
    "[2, 4]",
  ],
  [
    "nested targets",
    "d = {}\n(a, [b, d['k']]), c = [(1, (2, 3)), 4]\na, c = c, a\nresult = a, b, c, d",
    '(4, 2, 1, {"k": 3})',
  ],
  [
    "an update evaluates its target once",
    "calls = []\nl = [1]\ndef f():\n  calls.append(0)\n  return 0\nl[f()] += 5\nresult = l, calls",
    "([6], [0])",
  ],
  [
    "+= and |= change in place",
    "a = [1]\nb = a\nb += (2,)\nc = {}\nd = c\nd |= {1: 2}\nresult = a, c",
    "([1, 2], {1: 2})",
  ],
  [
    "closures see later assignments",
    "def f():\n  g = lambda: x\n  x = 1\n  x = 2\n  return g\nresult = f()(), [h() for h in [lambda: i for i in range(2)]]",
    "(2, [1, 1])",
  ],
  ["a comprehension has its own variables", "x = [1, 2]\nresult = [x for x in x], x", "([1, 2], [1, 2])"],
  ["a global may hide a built-in after using it", "n = len('ab')\nlen = 7\nresult = n, len", "(2, 7)"],
  [
    "a loop locks its collection until it ends",
    "l = [1]\ndef f():\n  for x in l: l.append(x)\ne = catch(f)\nl.append(2)\nresult = e, l",
    '("append: cannot append to list during iteration", [1, 2])',
  ],
  [
    "cycles print and fail to compare",
    "l = []\nl.append(l)\nresult = l, catch(lambda: l == l)",
    '([[...]], "comparison exceeded maximum recursion depth")',
  ],
  [
    "popitem keeps going after other changes",
    "d = {1: 0, 2: 0}\nd.popitem()\nd.pop(2)\nd[1] = 5\nresult = d.popitem()",
    "(1, 5)",
  ],
  [
    "JavaScript's words are ordinary",
    "this, at, t0, meter, é = range(5)\nresult = this + at + t0 + meter + é, '${`*/\\\\'",
    '(10, "${`*/\\\\")',
  ],
  ["a byte-order mark, CRLF, tabs and continuations", "\ufeffif 1:\r\n\tresult = 1 + \\\r\n 2; pass # é\r\n\r\n", "3"],
  [
    "long literals and elif chains",
    `x = 1500\nif 0: pass\n${Array.from({ length: 1600 }, (_, i) => `elif x == ${i}: result = [${i}]\n`).join("")}result += [len([${"(0,),".repeat(5000)}])]`,
    "[1500, 5000]",
  ],
])("%s", async (_, script, expected) => {
  expect(await runStarlark(script)).toBe(expected);
});

it.each([
  ["def f():\n  limit = 1\n  return limt", "main.star:3:10: undefined: limt (did you mean limit?)"],
  ["x = y\ny = 1", "main.star:1:5: undefined: y"],
  ["if x\n  pass", "main.star:1:5: got newline, want ':'"],
  ["x = [1,\n2", "main.star:1:5: this '[' is never closed"],
  ["if 1:\n    pass\n  pass", "main.star:3:3: unindent does not match any outer indentation level"],
  ["x = 'a", "main.star:1:5: unexpected end of file in string"],
  ["x = '\\d'", "main.star:1:5: invalid escape sequence \\d"],
  ["x = “a”", 'main.star:1:5: unexpected input character "“" (U+201C)'],
  ["x = 0755", "main.star:1:5: obsolete form of octal literal; use 0o755"],
  ["x = 1 < 2 < 3", "main.star:1:11: < does not associate with < (use parens)"],
  ["import os", "main.star:1:1: got import, want primary expression"],
  ["break", "main.star:1:1: break not in a loop"],
  ["return", "main.star:1:1: return statement not within a function"],
  ["len() = 1", "main.star:1:4: can't assign to call expression"],
  ["def f(a, a): pass", "main.star:1:10: duplicate parameter: a"],
  ["len(a=1, 2)", "main.star:1:10: positional argument may not follow keyword argument"],
  ["def f():\n  load('a.star', 'b')", "main.star:2:3: load statement within a function, loop or conditional"],
  [`x = ${"(".repeat(5000)}${")".repeat(5000)}`, "nested more than 200 levels deep"],
  [`x = 1${" + 1".repeat(5000)}`, "expression is more than 1000 operations deep"],
])("refuses at load %#", async (script, message) => {
  await expect(runStarlark(script)).rejects.toThrow(message);
});

it("gives each frame's position in a backtrace", async () => {
  const script = "def share(a, b):\n    return a / b\n\nresult = sorted([1, 0], key=lambda n: share(1, n))";
  await expect(runStarlark(script)).rejects.toThrow(
    [
      "Traceback (most recent call last):",
      "  main.star:4:16: in <toplevel>",
      "  main.star:4:44: in lambda",
      "  main.star:2:14: in share",
      "Error: floating-point division by zero",
    ].join("\n"),
  );
});

it("reports a variable that is read before it is assigned", async () => {
  await expect(runStarlark("def f():\n  x += 1\nf()")).rejects.toThrow(
    /2:3: in f\nError: local variable x referenced before/,
  );
});
