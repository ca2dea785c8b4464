import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { evaluate, rows } from "../support/starlark.js";

const TABLES = {
  numbers: String.raw`
    9007199254740991 + 2, -9007199254740991 - 2 => (9007199254740993, -9007199254740993)
    (1 << 64) - (1 << 64) + 1 == 1, 0 * -5, -0 => (True, 0, 0)
    -7 // 2, -7 % 2, 7 % -2, -7.5 // 2, -7.5 % 2 => (-4, 1, -1, -4.0, 0.5)
    4 / 2, 1 / 3, 2 * 1.0 => (2.0, 0.3333333333333333, 2.0)
    -1 & 0xffffffffff, ~(1 << 60), -5 >> 1, 0o17 | 0b10000 => (1099511627775, -1152921504606846977, -3, 31)
    1e6, 999999.5, 1e-5, -0.0, float("-inf") => (1e+06, 999999.5, 1e-05, -0.0, -inf)
    1 == 1.0, (1 << 53) + 1 == float(1 << 53), float("nan") == float("nan"), True == 1 => (True, False, True, False)
    sorted([float("nan"), 1 << 80, -1.5, 0]) => [-1.5, 0, 1208925819614629174706176, nan]
    int("-0x1f", 0), int("zz", 36), int("010"), int(-2.9), int(1e20) => (-31, 1295, 10, -2, 100000000000000000000)
    1 // 0 => error: floored division by zero
    1 / 0.0 => error: floating-point division by zero
    1 % 0 => error: integer modulo by zero
    1 << 512 => error: shift count too large: 512
    int("12a") => error: int: invalid literal with base 10: 12a
    float("1,5") => error: invalid float literal: 1,5
    int(float("nan")) => error: int: cannot convert float NaN to integer
    1 + "a" => error: unknown binary op: int + string
    None < 1 => error: NoneType < int not implemented
  `,
  strings: String.raw`
    len("añ€😀"), "añ€"[1:3], "añ"[:2], "añ€".find("€") => (10, "ñ", "a\xc3", 3)
    "é"[:1] + "é"[1:], "😀" > "\uff5e", ord("€"), chr(0x1f600) => ("é", True, 8364, "😀")
    list("añ".elem_ords()), list("añ".codepoints()), "abc"[::-1] => ([97, 195, 177], ["a", "ñ"], "cba")
    " a\u00a0b  c ".split(), " a b c ".split(None, 1), " a b c ".rsplit(None, 1) => (["a", "b", "c"], ["a", "b c "], [" a b", "c"])
    "a,b,,c".split(",", 2), "a,b,,c".rsplit(",", 1), "a\nb\n".splitlines(True) => (["a", "b", ",c"], ["a,b,", "c"], ["a\n", "b\n"])
    "ñañ".strip("ñ"), "à ".rstrip(), "k=v=w".rpartition("=") => ("a", "à", ("k=v", "=", "w"))
    "aaa".replace("a", "$&"), "aaa".replace("a", "b", 2), "añ".replace("", "-") => ("$&$&$&", "bba", "-a-ñ-")
    "straße".upper(), "hELLO wORLD".title(), "éCOLE".capitalize() => ("STRAßE", "Hello World", "École")
    "ᾳ".upper(), "აბ".upper(), "აბ".capitalize(), "ǆa".title(), "İΣΣ".lower() => ("ᾼ", "ᲐᲑ", "აბ", "ǅa", "iσσ")
    "٣".isdigit(), "a1".isalpha(), "Ab Cd".istitle(), "".isspace(), "a1".islower() => (True, False, True, False, True)
    "abc".startswith(("x", "b"), 1), "abc".removesuffix(""), "abab".count("ab", 1) => (True, "abc", 1)
    "%s %r %d %x %f %c %%" % ("a", "a", 2.9, 255, 0.5, 233) => "a \"a\" 2 ff 0.500000 é %"
    "%(a)s" % {"a": [1]}, "{1}{0!r}{{{k}}}".format("a", 2, k=None) => ("[1]", "2\"a\"{None}")
    r"\d" + '''"''' + "\x00\u200b" => "\\d\"\x00\u200b"
    b"\xff" * 2, bytes([104, 105])[1], str(b"a\xff"), 104 in b"hi" => (b"\xff\xff", b"i", "a�", True)
    hash("hello"), hash(b"a") => (99162322, 3826002220)
    "%.2f" % 1.0 => error: unknown conversion %.
    "%d %d" % (1,) => error: not enough arguments for format string
    "{}{0}".format(1) => error: format: cannot switch from automatic field numbering to manual field specification
    "abc"[3] => error: string index 3 out of range [-3:2]
    "a".lowr() => error: string has no .lowr field or method (did you mean .lower?)
    "a".split(1) => error: split: got int for separator, want string
    ",".join([1]) => error: join: in list, want string, got int
    [c for c in "ab"] => error: string value is not iterable
  `,
  collections: String.raw`
    {k: i for i, k in enumerate([1, 1.0, "1", True, (1,), (1.0,), b"1", None])} => {1: 1, "1": 2, True: 3, (1,): 5, b"1": 6, None: 7}
    len(set([("a", "b"), ("a,b",), ("a", "b"), ("a",), "a", ("1",), (1,), ((),), ()])) => 8
    len(set([(), b"", "ÿ"[:1], (len,), (str,), (len,)])) => 5
    {"b": 1, "a": 2} | {"b": 3}, {"a": 1, "b": 2} == {"b": 2, "a": 1.0} => ({"b": 3, "a": 2}, True)
    dict([("a", None)], b=2).get("a", 1), {1: 2, 3: 4}.popitem(), [] in {} => (None, (1, 2), False)
    set([1, 2]) ^ set([2, 3]), set([1]) < set([1, 2]), set([1]) <= set([2]) => (set([1, 3]), True, False)
    [0, 1, 2, 3][-1::-2], (1,) * 2 + (2,), [1, 2] < [1, 3] => ([3, 1], (1, 1, 2), True)
    range(10)[::-3], list(range(1 << 60, (1 << 60) + 2)), 7 in range(1, 9, 3) => (range(9, -1, -3), [1152921504606846976, 1152921504606846977], True)
    sorted(["bb", "c", "aa"], key=len, reverse=True), max(1, 2.0), min(["b", "a"]) => (["bb", "aa", "c"], 2.0, "a")
    sorted(range(30), key=lambda n: n % 2)[13:17] => [26, 28, 1, 3]
    zip(range(1 << 40), "ab".elems()), any([0, ""]), all([]) => ([(0, "a"), (1, "b")], False, True)
    [(x, y) for x in range(3) if x for y in range(x)] => [(1, 0), (2, 0), (2, 1)]
    0 or "" or [], 1 and None, 1 if () else 2 => ([], None, 2)
    {"a": 1}["b"] => error: key "b" not in dict
    {[]: 1} => error: unhashable type: list
    {1: 1, 1.0: 2} => error: duplicate key: 1.0
    [].pop() => error: pop: index -1 out of range: empty list
    max([]) => error: max: argument is an empty sequence
    sorted([1, "a"]) => error: string < int not implemented
    len(1, 2) => error: len: got 2 arguments, want 1
  `,
  calls: String.raw`
    (lambda a, b=2, *c, d, e=5, **f: (a, b, c, d, e, f))(1, d=4, *[7, 8], **{"g": 9}) => (1, 7, (8,), 4, 5, {"g": 9})
    (lambda a=1: a)(None), getattr("a", "upper")(), "a".upper => (None, "A", <built-in method upper of string value>)
    [hasattr(v, k) for v in ("", [], len) for k in ("constructor", "items")] => [False, False, False, False, False, False]
    (lambda a, b: 0)() => error: function lambda missing 2 arguments (a, b)
    (lambda a, b=1: 0)(1, 2, 3) => error: function lambda accepts at most 2 positional arguments (3 given)
    (lambda a: 0)(1, a=2) => error: function lambda got multiple values for parameter "a"
    (lambda a: 0)(b=2) => error: function lambda got an unexpected keyword argument "b"
    None() => error: invalid call of non-function (NoneType)
    fail("a", [1], sep="é") => error: fail: aé[1]
  `,
};

describe.each(Object.entries(TABLES))("%s", (_, table) => {
  it.each(rows(table))("%s", async (expression, expected) => {
    expect(await evaluate(expression)).toBe(expected);
  });
});

it("computes with integers exactly on both sides of 2^31 and 2^53", async () => {
  const nearEdge = fc
    .tuple(fc.constantFrom(0n, 26n, 31n, 32n, 53n, 64n), fc.bigInt(-3n, 3n), fc.constantFrom(1n, -1n))
    .map(([bits, offset, sign]) => sign * ((1n << bits) + offset));
  const property = fc.asyncProperty(nearEdge, nearEdge, async (a, b) => {
    fc.pre(b !== 0n);
    const remainder = ((a % b) + b) % b;
    const expected = [a + b, a - b, a * b, (a - remainder) / b, remainder, a & b, a | b, a ^ b, a << 30n, a >> 30n];
    const operations = "a + b, a - b, a * b, a // b, a % b, a & b, a | b, a ^ b, a << 30, a >> 30";
    // Equal integers must have one representation, or they would be different keys.
    const sameKeys = `[x in {y: 0} for x, y in zip((lambda a, b: [${operations}])(${a}, ${b}), [${expected.join(", ")}])]`;
    expect(await evaluate(sameKeys)).not.toMatch(/False|error/);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
