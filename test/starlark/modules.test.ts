import { describe, expect, it } from "vitest";
import { evaluate, rows } from "../support/starlark.js";

const TABLES = {
  json: String.raw`
    json.decode('{"b": [1, 2.0, 9007199254740993], "a": "\\u00e9", "1": null}') => {"b": [1, 2.0, 9007199254740993], "a": "é", "1": None}
    json.encode({"b": (1.0, None), "a": ["<", "<é"]}) => "{\"a\":[\"<\",\"\\u003cé\"],\"b\":[1.0,null]}"
    json.indent('{"a":[1,{ }],"b":"[,]"}', indent=".") => "{\n.\"a\": [\n..1,\n..{}\n.],\n.\"b\": \"[,]\"\n}"
    json.decode("{", default=None), json.encode_indent([]) => (None, "[]")
    json.decode("[1 2]") => error: json.decode: at offset 3, got '2', want ',' or ']'
    json.decode("01") => error: json.decode: at offset 2, invalid number: 01
    json.decode("[" * 100000) => error: json.decode: at offset 1001, nested more than 1000 levels deep
    json.encode({"a": [len]}) => error: json.encode: in dict key "a": at list index 0: cannot encode builtin_function_or_method as JSON
  `,
  math: String.raw`
    math.floor(-2.5), math.ceil(2.1), math.round(-2.5), math.floor(1e20) => (-3, 3, -3.0, 100000000000000000000)
    math.mod(-5, 3), math.remainder(5, 2), math.remainder(7, 2), math.copysign(2, -0.0) => (-2.0, 1.0, -1.0, -2.0)
    math.pow(10, -3), math.log(8, 2), math.sqrt(-1), math.gamma(5) => (0.001, 3.0, nan, 24.0)
    [math.round(math.gamma(x) * 1e9) for x in (3.3, -1.5)] => [2.683437382e+09, 2.363271801e+09]
    math.sqrt("4") => error: sqrt: for parameter 1: got string, want float or int
  `,
  time: String.raw`
    time.now().unix_nano, time.from_timestamp(-1, -5).in_location("UTC") => (1700000000000000001, 1969-12-31 23:59:58.999999995 +0000 UTC)
    time.parse_time("03.07.2023 10:00", "02.01.2006 15:04", "Europe/Berlin") => 2023-07-03 10:00:00 +0200 CEST
    time.time(year=2023, month=14, day=30).format("Mon Jan 2 2006") => "Fri Mar 1 2024"
    (time.parse_time("2024-01-01T01:30:00+01:00") - time.time(year=2024, month=1, day=1)).minutes => 30.0
    time.hour + 30 * time.minute, time.second / 4, time.hour // time.minute, time.parse_duration("1.5ms") / time.second => (1h30m0s, 250ms, 60, 0.0015)
    time.now() < time.now() + time.nanosecond, time.is_valid_timezone("../passwd") => (True, False)
    time.parse_time("soon") => error: parsing time "soon" as "2006-01-02T15:04:05Z07:00": cannot parse "soon" as "2006"
    time.parse_time("2023-13-01", "2006-01-02") => error: parsing time "2023-13-01": month out of range
    time.parse_time("2023-02-30", "2006-01-02") => error: parsing time "2023-02-30": day out of range
    time.parse_time("2023!", "2006") => error: parsing time "2023!": extra text: "!"
    time.parse_duration("5d") => error: parse_duration: for parameter 1: time: unknown unit "d" in duration "5d"
    time.now().in_location("Mars") => error: unknown time zone Mars
  `,
  re: String.raw`
    re.search(r"(\d+)-(?P<b>\d+)(x)?", "é 10-20").groups(), re.search("x", "y") => (("10", "20", None), None)
    re.search(r"(?P<b>\d+)", "é 10").groupdict(), re.search(r"\d+", "é 10").span() => ({"b": "10"}, (3, 5))
    re.match("b", "ab"), re.match("a|ab", "ab")[0], re.fullmatch("a|ab", "ab").group() => (None, "a", "ab")
    re.findall(r"\d", "a1b2"), re.findall(r"(\w)=", "a=b="), re.findall(r"(a)|(b)", "ab") => (["1", "2"], ["a", "b"], [("a", ""), ("", "b")])
    re.sub(r"(\w+)@(?P<h>\w+)", r"\g<h>:\1$1", "a@b c@d"), re.sub("a", "é", "aaa", count=2) => ("b:a$1 d:c$1", "ééa")
    re.sub(r"\d+", lambda m: str(int(m.group(0)) * 2), "1 é 21"), re.sub("x*", "-", "abxd") => ("2 é 42", "-a-b--d-")
    re.split(r"\s*,\s*", "a , b,c"), re.split("(-)", "a-b-c", maxsplit=1) => (["a", "b", "c"], ["a", "-", "b-c"])
    re.compile("é.", re.I | re.S).findall("É\n"), re.compile("a").sub("b", "aa", 1), re.escape("a.b") => (["É\n"], "ba", "a\\.b")
    [m.start() for m in re.finditer("a", "aba")], re.search("(a+)+$", "a" * 5000 + "!") => ([0, 2], None)
    re.search("(a)", "a").group(2) => error: no such group: 2
    catch(lambda: re.compile(r"(a)\1")).startswith("re: ") => True
  `,
};

describe.each(Object.entries(TABLES))("%s", (_, table) => {
  it.each(rows(table))("%s", async (expression, expected) => {
    expect(await evaluate(expression)).toBe(expected);
  });
});
