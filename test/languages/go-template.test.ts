import { describe, expect, it, vi } from "vitest";
import { compileTemplate, GoTime, readsEnvironment } from "../../src/languages/go-template/index.js";
import { UTC } from "../../src/languages/go-time/index.js";

const clock = { now: () => ({ seconds: 1_717_243_295, nanos: 0 }) };
const data = {
  name: "cpu",
  n: 7n,
  f: 2.7,
  tags: { b: "2", a: "1" },
  list: ["x", "y"],
  time: new GoTime({ seconds: 1_717_243_200, nanos: 123_456_789 }, UTC),
};
const render = (source: string) => compileTemplate(source, clock).render(data);

describe("the language", () => {
  it.each([
    ["{{.name}} {{.tags.a}} {{.none}} {{.none.deeper}} {{.list}}", "cpu 1 <no value> <no value> [x y]"],
    ["a  {{- 1 -}}  b {{-3}} {{- /* }} */ -}} c", "a1b -3c"],
    [
      "{{'a'}} {{0x1F}} {{1_000}} {{017}} {{1e3}} {{.5}} {{`}}`}} {{\"\\u00e9\\303\\251\"}}",
      "97 31 1000 15 1000 0.5 }} éé",
    ],
    ["{{if 0}}a{{else if .list}}b{{else}}c{{end}}{{with 0}}a{{else with .n}}{{.}}{{end}}", "b7"],
    ["{{range $k, $v := .tags}}{{$k}}={{$v}}{{$.n}};{{end}}{{range .none}}x{{else}}empty{{end}}", "a=17;b=27;empty"],
    ["{{range 9}}{{if eq . 1}}{{continue}}{{end}}{{if gt . 3}}{{break}}{{end}}{{.}}{{end}}", "023"],
    ["{{$x := 1}}{{range 3}}{{$x = add $x .}}{{end}}{{if true}}{{$x := 9}}{{end}}{{$x}}", "4"],
    [
      '{{define "r"}}{{if .}}{{.}}{{template "r" (sub . 1)}}{{end}}{{end}}{{template "r" 3}}{{block "b" .n}}[{{$}}]{{end}}',
      "321[7]",
    ],
    ['{{and 1 0 (fail "x")}} {{or 0 "" "z"}} {{1 | and 2}} {{not .tags}}', "0 z 1 false"],
    ['{{eq .n 3 7}} {{eq .none 1}} {{lt .f 3.0}} {{ge "b" "a"}} {{ne .n 7}}', "true false true true false"],
    ['{{len "é"}} {{index "abc" 1}} {{index . "list" 1}} {{slice "abc" 1}} {{slice .list 0 1}}', "2 98 y bc [x]"],
    [`{{html "<'&"}} {{js "'<=é"}} {{urlquery "a b&é"}}`, "&lt;&#39;&amp; \\'\\u003C\\u003Dé a+b%26%C3%A9"],
    ["{{.time}} {{.time.UnixNano}}", "2024-06-01 12:00:00.123456789 +0000 UTC 1717243200123456789"],
    ['{{.time.Month}} {{printf "%02d" .time.Month}} {{.time.Weekday}} {{.time.YearDay}}', "June 06 Saturday 153"],
    ['{{(.time.AddDate 0 -13 31).Format "2006-01-02"}} {{(.time.Round 1e9).Nanosecond}}', "2023-06-01 0"],
    ["{{$d := .time.Sub (.time.Add -1500000000)}}{{$d}} {{$d.Seconds}}", "1.5s 1.5"],
  ])("renders %s", (source, expected) => expect(render(source)).toBe(expected));

  it.each([
    ["a\n {{uper .name}}", 'line 2, column 4 of the template: function "uper" is not defined; did you mean "upper"?'],
    ["{{if 1}}{{$x := 1}}{{end}}{{$x}}", "undefined variable $x"],
    ['{{template "t"}}', 'the template "t" is not defined'],
    ["{{if 1}}", "has no {{end}}"],
    ["{{end}}", "belongs to nothing"],
    ["{{.a", "never closed"],
    ['{{"\\q"}}', "not a valid string"],
    ["{{break}}", "outside any {{range}}"],
    ["{{1 2}}", "not a function"],
    ["{{}}", "expected a value"],
    ["{{constructor}}", "is not defined"],
    [`{{${"(".repeat(300)}1${")".repeat(300)}}}`, "nested more than 200"],
  ])("refuses mistake %# at load", (source, reason) => expect(() => compileTemplate(source, clock)).toThrow(reason));

  it.each([
    ["{{gt .f 1}}", "column 3 of the template: gt: cannot compare float64 with int; write a float with a point"],
    ["{{upper .n}}", "upper: expected string, got int64"],
    ["{{trunc 1}}", "trunc: takes 2 arguments, not 1"],
    ["{{index .list 2}}", "out of range"],
    ["{{div 1 0}}", "zero"],
    ["{{.name.length}}", "string has no field length"],
    ["{{.list.constructor}}", "has no field constructor"],
    ["{{.time.zone}}", "time.Time has no field zone"],
    ["{{range 99999999}}{{end}}", "loop turns"],
    ['{{define "r"}}{{template "r"}}{{end}}{{template "r"}}', "more than 200 deep"],
    ['{{repeat 99999999 "a"}}', "grows beyond"],
    ['{{range 99}}{{repeat 1000000 "a"}}{{end}}', "grows beyond"],
    ["{{until 99999999}}", "more than 1000000 items"],
    ['{{$d := dict}}{{set $d "self" $d}}', "nested more than 200"],
  ])("fails on %s", (source, reason) => expect(() => render(source)).toThrow(reason));

  it("sees only a map's own keys", () => {
    expect(render('{{.constructor}} {{.tags.__proto__}} {{index . "toString"}}')).toBe(
      "<no value> <no value> <no value>",
    );
    expect(render('{{dict "__proto__" 1 | toJson}}{{env "constructor"}}')).toBe('{"__proto__":1}');
  });

  it("leaves its data as it was", () => {
    const map = new Map([["a", 1]]);
    expect(compileTemplate('{{set . "a" 2}}', clock).render(map)).toBe("map[a:2]");
    expect(map.get("a")).toBe(1);
  });

  it("knows plain text and the use of the environment", () => {
    expect([compileTemplate("a{{/* */}}b", clock).constant, compileTemplate("a{{1}}", clock).constant]).toEqual([
      "ab",
      undefined,
    ]);
    expect([readsEnvironment('{{env "A"}}'), readsEnvironment('env {{.env "env"}}')]).toEqual([true, false]);
    vi.stubEnv("TEMPLATE_SITE", "lab");
    expect(render('{{env "TEMPLATE_SITE"}} {{expandenv "${TEMPLATE_SITE}1"}}')).toBe("lab lab1");
    vi.unstubAllEnvs();
  });
});

describe("Sprig", () => {
  it.each([
    [
      '{{snakecase "HTTPServer http2xx Bld4Floor a.B"}} {{kebabcase "fooBar_x"}}',
      "http_server_http_2xx_bld4_floor_a.b foo-bar-x",
    ],
    [
      '{{camelcase "_disk_USAGE"}} {{title "a b-c d_e"}} {{upper "straße"}} {{swapcase "aB"}}',
      "_DiskUsage A B-C D_e STRAßE Ab",
    ],
    ['{{trim " a\\n"}}|{{trimAll "$" "$a$"}}|{{replace "a" "$&" "aba"}}|{{nindent 1 "a\\nb"}}', "a|a|$&b$&|\n a\n b"],
    ['{{trunc -2 "hello"}} {{trunc 2 "aéb"}} {{substr 1 3 "hello"}} {{abbrev 5 "hello world"}}', "lo a el he..."],
    ['{{wrap 5 "aaa bbb cccccc d"}} {{wrapWith 3 "/" "aaaa"}}', "aaa\nbbb\ncccccc\nd aaa/a"],
    [
      '{{quote 1 nil "a"}} {{(split "." "a.b")._1}} {{splitn "." 2 "a.b.c"}} {{join "," .list}}',
      '"1" "a" b map[_0:a _1:b.c] x,y',
    ],
    [
      '{{int "1.9"}} {{int "0x10"}} {{int "x"}} {{mul .f 2}} {{div -7 2}} {{add 9223372036854775807 1}}',
      "1 16 0 4 -3 -9223372036854775808",
    ],
    [
      "{{addf 0.1 0.2}} {{mulf .f 3}} {{divf -2 3}} {{round 123.5555 2}} {{maxf 1 .f}}",
      "0.3 8.1 -0.6666666666666667 123.56 2.7",
    ],
    [
      '{{.none | default "d"}} {{coalesce 0 "" 5}} {{ternary 1 2 false}} {{kindOf .tags}} {{typeOf .n}}',
      "d 5 2 map int64",
    ],
    [
      '{{$l := list 1 2 2 ""}}{{uniq $l | compact}} {{without $l 2 ""}} {{chunk 3 $l}} {{has .n (list 7)}}',
      "[1 2] [1] [[1 2 2] []] false",
    ],
    ["{{seq 3}}|{{seq 0 -2 -5}}|{{untilStep 3 10 3}}|{{sortAlpha (list 9 10)}}", "1 2 3|0 -2 -4|[3 6 9]|[10 9]"],
    [
      '{{keys .tags}} {{omit .tags "a"}} {{dig "tags" "z" "no" .}} {{merge (dict "a" 0 "b" 9) .tags}}',
      "[a b] map[b:2] no map[a:1 b:9]",
    ],
    [
      '{{toPrettyJson (dict "a" (list 1 dict))}} {{(fromJson "{\\"a\\":1}").a}}',
      '{\n  "a": [\n    1,\n    {}\n  ]\n} 1',
    ],
    [
      '{{b64enc "hi"}} {{b64dec "a!"}} {{b32enc "hello!"}} {{b32dec "NBSWY3DPEE======"}}',
      "aGk= illegal base64 data at input byte 1 NBSWY3DPEE====== hello!",
    ],
    ['{{sha1sum "a" | trunc 8}} {{adler32sum "hello"}} {{randNumeric 5 | len}}', "86f7e437 103547413 5"],
    [
      '{{dateInZone "15:04 MST" .time "Europe/Lisbon"}} {{ago .time}} {{now | dateModify "-35s" | unixEpoch}}',
      "13:00 WEST 1m35s 1717243260",
    ],
    ['{{duration "95"}} {{durationRound "2h10m"}} {{(toDate "2006" "x").IsZero}}', "1m35s 2h true"],
    [
      '{{regexReplaceAll "a(x*)b" "-axb-" "${1}W"}} {{regexFindAll "\\\\d" "1a23" 2}} {{regexMatch "(" "a"}}',
      "-xW- [1 2] false",
    ],
    ['{{base "/a/b/"}} {{dir "a"}} {{clean "a//b/../c/"}} {{ext "a.tar.gz"}}', "b . a/c .gz"],
  ])("renders %s", (source, expected) => expect(render(source)).toBe(expected));
});

it("answers any mutation of a template with text or a located error", () => {
  const source =
    '{{range $i, $v := .list}}{{if eq $i 0 | not}},{{else}}{{"a\\n" | printf "%5s"}}{{end}}{{- (index $.tags "a") -}}{{end}}';
  let seed = 1;
  const below = (limit: number) => (seed = (seed * 48_271) % 2_147_483_647) % limit;
  for (let round = 0; round < 2000; round++) {
    const at = below(source.length);
    const mutated =
      source.slice(0, at) + source.slice(below(source.length)).slice(0, below(4)) + source.slice(at + below(6));
    try {
      render(mutated);
    } catch (error) {
      expect(String(error), mutated).toMatch(
        /^Error: line \d+, column \d+ of the template: (?!.*(undefined \(reading|is not a function$))/,
      );
    }
  }
});
