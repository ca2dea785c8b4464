import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BASE_PATTERNS, TYPED_PATTERNS } from "../../../src/plugins/parsers/grok/builtin-patterns.js";
import { PatternLibrary } from "../../../src/plugins/parsers/grok/library.js";
import { survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";
import { tempFolder } from "../../support/system.js";

const ACCESS = '2001:db8::1 - kim [01/Jun/2024:14:00:01 +0200] "GET /a?b=1 HTTP/1.1" 200 512 "-" "probe (x)"';
const library = new PatternLibrary(() => {});
const grok = (pattern: string, data: string, more = "") =>
  parseWith("grok", `grok_patterns = ['${pattern}']\n${more}`, data);

test("reads the combined log format by default, past lines that are long or do not match", async () => {
  const { lines, errors } = await parseWith("grok", "", `rotated\n${"x".repeat(70_000)}\n${ACCESS}`, {
    chunkSize: 1000,
  });
  expect(errors).toEqual([]);
  expect(lines).toEqual([
    'file,resp_code=200,verb=GET agent="probe (x)",auth="kim",client_ip="2001:db8::1",http_version=1.1,ident="-",referrer="-",request="/a?b=1",resp_bytes=512i 1717243201000000000',
  ]);
});

test("every built-in pattern compiles", () => {
  for (const name of [...BASE_PATTERNS.keys(), ...TYPED_PATTERNS.keys()])
    expect(library.compile(`%{${name}:all}`).captures[0]?.name).toBe("all");
});

test.each([
  ["TIME", "[09:41:07] x", "[09:41:07]"],
  ["NUMBER", "-1.5e3", "-1.5"],
  ["QS", String.raw`"a \"b\"" "c"`, String.raw`"a \"b\""`],
  ["IP", "192.0.2.300", "192.0.2.30"],
  ["IPV6", "x fe80::1%eth0", "fe80::1%eth0"],
  ["URI", "https://bot@example.com:8443/a?q=1 x", "https://bot@example.com:8443/a?q=1"],
  ["MONTH", "3. März", "März"],
  ["LOGLEVEL", "Warning!", "Warning"],
  ["BASE16NUM", "BEEF", undefined],
  ["TIMESTAMP_ISO8601", "at 2024-06-01 12:00:01,5+0200.", "2024-06-01 12:00:01,5+0200"],
])("%s in %j", (name, text, found) => {
  expect(library.compile(`%{${name}:all}`).regex.match(text)?.groups[1]).toBe(found);
});

test("applies each modifier, and warns of what is lost or octal", async () => {
  const { lines, warnings } = await grok(
    "%{WORD:m:measurement} %{WORD:t:tag} %{WORD:n:int} %{NOTSPACE:f:float} %{NOTSPACE:d:duration} %{WORD:x:drop} %{INT:at:ts-epoch}",
    "lift a 0x1F 1e3 1m2.5s no 1\ndoor b 010 fast 0 no 2",
  );
  expect(lines).toEqual(["lift,t=a d=62500000000i,f=1000,n=31i 1000000000", "door,t=b d=0i,n=8i 2000000000"]);
  expect(warnings).toEqual([
    expect.stringMatching(/line 2: .*"n".*octal/),
    expect.stringMatching(/line 2: .*"f".*"fast"/),
  ]);
});

test.each([
  ["ts-rfc1123", "Sat, 01 Jun 2024 14:00:00 CEST", 1717243200, 0],
  ['ts-"2006-01-02 15:04:05.000"', "2024-06-01 14:00:00,250", 1717243200, 250_000_000],
  ["ts", "2024-06-01T12:00:00Z", 1717243200, 0],
  ["ts-syslog", "Jun  1 14:00:00", 1685620800, 0],
  ["ts-epoch", "1717243200.000000001", 1717243200, 1],
  ["ts-epochmilli", "1717243200123", 1717243200, 123_000_000],
  ["ts-epochnano", "1717243200123456789", 1717243200, 123_456_789],
  ["ts-epoch", "1717243200123", 1_700_000_000, 0],
])("%s reads %s", async (modifier, text, seconds, nanos) => {
  const { metrics } = await grok(`%{GREEDYDATA:t:${modifier}}`, text, 'grok_timezone = "Europe/Berlin"');
  expect(metrics).toMatchObject([{ seconds, nanos }]);
});

test.each([
  ["auto", [0, 1_000_000, 2_000_000, 250_000_000, 250_001_000]],
  ["disable", [0, 0, 0, 250_000_000, 250_000_000]],
])("grok_unique_timestamp = %s", async (mode, nanos) => {
  const { metrics } = await grok("%{NUMBER:t:ts-epoch}", "5\n5\n5\n6.25\n6.25", `grok_unique_timestamp = "${mode}"`);
  expect(metrics.map((metric) => metric.nanos)).toEqual(nanos);
});

test("custom patterns pass on their modifiers only when used bare", async () => {
  const file = join(tempFolder(), "patterns");
  writeFileSync(file, "\ufeff# weights\r\nWEIGHT %{NUMBER:kg:float}kg\r\n");
  const custom = `grok_custom_patterns = 'PARCEL %{WEIGHT} (?P<bay>\\w+)'\ngrok_custom_pattern_files = ['${file}']`;
  expect((await grok("%{PARCEL}", "2.50kg C7", custom)).lines[0]).toContain('bay="C7",kg=2.5 ');
  expect((await grok("%{PARCEL:a.b}", "2.50kg C7", custom)).lines[0]).toContain('a.b="2.50kg C7",bay="C7",kg="2.50" ');
});

test("grok_multiline matches the whole message", async () => {
  const { metrics } = await grok(
    String.raw`%{GREEDYDATA:first}\n%{MULTILINEDATA:rest}`,
    "a\nb\nc",
    "grok_multiline = true",
  );
  expect(metrics.map(({ values }) => values)).toEqual([["a", "b\nc"]]);
});

test.each([
  ["%{NUMBR:n}", "", 'no pattern %{NUMBR}; did you mean "NUMBER"?'],
  ["%{A}", "A", "needs a space and a pattern"],
  ["%{A:a}", "A x%{B}\nB %{A:b}", "refers to itself"],
  ["%{INT:a:ts-epoch} %{INT:b:ts-epoch}", "", "only one timestamp"],
  ["(?<!x)%{INT:a}", "", "look-around"],
  [
    "%{A0}",
    Array.from({ length: 40 }, (_, i) => `A${i} ${i < 39 ? `%{A${i + 1}}%{A${i + 1}}` : "x".repeat(999)}`).join("\n"),
    "expands to more",
  ],
])("refuses %s at load", (pattern, custom, reason) =>
  expect(grok(pattern, "", `grok_custom_patterns = '''${custom}'''`)).rejects.toThrow(reason),
);

test("survives mutations", async () => {
  const { parser } = await loadParser("grok", "grok_patterns = ['%{COMBINED_LOG_FORMAT}', '%{EXAMPLE_LOG}']");
  const { metrics } = await survivesMutations(parser, [
    ACCESS,
    "[01/Jun/2024:14:00:01 +0200] 1.25 200 192.0.2.1 5.4µs",
  ]);
  expect(metrics).toBeGreaterThan(50);
});
