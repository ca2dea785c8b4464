import { expect, test } from "vitest";
import { linesOf } from "../../support/metrics.js";
import { mutations, survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";

const NOW = "1700000000000000000";
const HEADER = "csv_header_row_count = 1\n";
const TIMED = `${HEADER}csv_timestamp_column = "time"\ncsv_timestamp_format = "2006-01-02"\n`;
const untimed = (lines: string[]) => lines.map((line) => line.replace(` ${NOW}`, ""));

test.each([
  [
    "guesses types",
    HEADER,
    "a,b,c,d,e\n007,1e3,T,x y,9007199254740993",
    ['file a=7i,b=1000,c=true,d="x y",e=9007199254740993i'],
  ],
  [
    "follows types",
    `${HEADER}csv_column_types = ["float", "string", "bool"]`,
    "a,b,c\n1,02,0\n2,03,1",
    ['file a=1,b="02",c=false', 'file a=2,b="03",c=true'],
  ],
  ["reads quotes", HEADER, 'a,b\r\n"1,""2""","x\r\n\r\ny"\r\n', ['file a="1,\\"2\\"",b="x\n\ny"']],
  [
    "joins header rows",
    "csv_header_row_count = 2\ncsv_trim_space = true",
    "in , in\n_a,_b\n 1 ,\t2",
    ["file in_a=1i,in_b=2i"],
  ],
  [
    "skips",
    `${HEADER}csv_skip_rows = 1\ncsv_skip_columns = 1\ncsv_comment = "#"\ncsv_skip_values = ["-"]`,
    '19" rack\nn,a,b\n#,1,2\n1,-,3\n,,\n \n2,4,-',
    ["file b=3i", "file a=4i"],
  ],
  [
    "names and tags",
    'csv_column_names = ["m", "__proto__", "v"]\ncsv_measurement_column = "m"\ncsv_tag_columns = ["__proto__"]\nmetric_name = "other"',
    "fan,07,1\n,b,2\n2500000.0,c,3",
    ["fan,__proto__=07 v=1i", "other,__proto__=b v=2i", "2.5e+06,__proto__=c v=3i"],
  ],
  [
    "takes metadata",
    `${HEADER}csv_metadata_rows = 2\ncsv_metadata_separators = [":", ":="]\ncsv_metadata_trim_set = " #"\ncsv_tag_columns = ["site"]`,
    "# site := quay\nnothing\nsite,v\npier,1",
    ["file,site=quay v=1i"],
  ],
  [
    "lets a column beat metadata",
    `${HEADER}csv_metadata_rows = 1\ncsv_metadata_separators = ["="]\ncsv_tag_columns = ["site"]\ncsv_tag_overwrite = true`,
    "site=quay\nsite,v\npier,1",
    ["file,site=pier v=1i"],
  ],
  [
    "reads a decimal comma",
    `${HEADER}csv_delimiter = ";"\ncsv_decimal_separator = ","`,
    "a;b\n21,5;-1.234,5\n0,25;7",
    ["file a=21.5,b=-1234.5", "file a=0.25,b=7i"],
  ],
  ["takes any delimiter", `${HEADER}csv_delimiter = "😀"`, "a😀b\n1😀x,y", ['file a=1i,b="x,y"']],
  [
    "reads times in a zone",
    `${TIMED}csv_timezone = "Asia/Tokyo"`,
    "time,v\n1970-01-02,1",
    ["file v=1i 54000000000000"],
  ],
])("%s, however the stream is cut", async (_, toml, data, lines) => {
  for (const how of [{}, { chunkSize: 3 }]) {
    const result = await parseWith("csv", toml, data, how);
    expect([untimed(result.lines), result.errors, result.warnings]).toEqual([lines, [], []]);
  }
});

test.each([
  ["a wrong type", "2,x", 'line 3:2: the cell in column "b" is not of type int'],
  ["a stray quote", '2,x"y', "line 3:2: there is a stray quote"],
  ["a quote that is never closed", '2,"x', "line 3: a quoted cell is not closed"],
  ["a short row", "2", "line 3: the row has fewer cells than csv_skip_columns"],
])("%s costs only its row", async (_, row, error) => {
  const toml = `${HEADER}${row === "2" ? "csv_skip_columns = 2" : 'csv_column_types = ["int", "int", "int"]'}`;
  const result = await parseWith("csv", toml, `a,b,c\n1,1,1\n${row}\n3,3,3\n"4",4,4\n`);
  expect(result.metrics.map((metric) => metric.field("c"))).toEqual([1, 3, 4]);
  expect(result.errors).toEqual([expect.stringContaining(error)]);
});

test.each([
  [TIMED, "time;v\n2024-01-02;1", 'set csv_delimiter = ";"'],
  [HEADER, 'a,b\n"x";"y"', 'set csv_delimiter = ";"'],
  [TIMED, "Report\n\ntime,v\n2024-01-02,1", "set csv_skip_rows = 2"],
  [TIMED, "Time,v\n2024-01-02,1", 'the header spells it "Time"; write it so in csv_timestamp_column'],
  [TIMED, "time,v\n03/04/2024,1", 'csv_timestamp_format = "2/1/2006" (day first) or "1/2/2006" (month first)'],
  [TIMED, "time,v\n1709280000123,1", 'csv_timestamp_format = "unix_ms"'],
  [TIMED.replace("2006-01-02", "15:04"), "time,v\n08:00,1", "include the year?"],
  [`${HEADER}csv_column_types = ["float"]`, 'v\n"1,013"', 'csv_decimal_separator = ","'],
  [
    `${HEADER}csv_column_types = ["float"]\ncsv_decimal_separator = ","`,
    "v\n1.013",
    "could be a decimal point or group thousands",
  ],
])("a misfit is refused with its fix: %#", async (toml, data, advice) => {
  const { lines, errors } = await parseWith("csv", toml, data);
  expect(lines).toEqual([]);
  expect(errors[0]).toContain(advice);
});

test.each([
  [`${HEADER}csv_delimiter = ";"`, "a;b\n1;2\n1;21,5", /line 3:2: .*"b".*csv_decimal_separator/],
  [HEADER, "a\n1\n−3.5", /line 3:1: .*negatives as -1/],
  [HEADER, "a,b\n1, 2", /line 2:2: .*csv_trim_space/],
  [HEADER, "a\tb\n1\t2", /line 1: .*csv_delimiter = "\\t"/],
  [HEADER, "Report\na,b\n1,2", /line 2:2: .*csv_skip_rows/],
  [HEADER, "a,b\n1,2\n1,21,5", /line 3:3: .*more cells than the header/],
  [HEADER, "a,a\n1,2", /line 1:2: two columns are called "a"/],
  [`${HEADER}csv_tag_columns = ["room"]`, "v,Room\n1,hall", /line 1:2: .*"Room".*csv_tag_columns/],
  ['csv_column_names = ["a"]', "a\n1", /line 1: .*csv_header_row_count = 1/],
  [TIMED.replace("2006-01-02", "unix_ms"), "time,v\n1709280000,1", /line 2:1: .*check the unit/],
  [`${TIMED}csv_skip_errors = true`, "time,v\n2024-01-02,1\nnever,2", /line 3:1: skipping rows/],
])("a misfit that gives a result is warned of: %#", async (toml, data, warning) => {
  const { lines, errors, warnings } = await parseWith("csv", toml, data);
  expect([lines.length > 0, errors]).toEqual([true, []]);
  expect(warnings).toEqual([expect.stringMatching(warning)]);
});

test.each([
  ["none", ["file a=1i", 'file a="b"', "file a=2i"]],
  ["always", ["file a=1i", "file b=2i"]],
])("csv_reset_mode %s", async (mode, expected) => {
  const { parser } = await loadParser("csv", `${HEADER}csv_reset_mode = "${mode}"`);
  const lines: string[] = [];
  for (const message of ["a\n1", "b\n2"])
    await parser.parse(Buffer.from(message), {
      add: (metric) => lines.push(...linesOf([metric])),
      error() {},
      warn() {},
    });
  expect(untimed(lines)).toEqual(expected);
});

test.each([
  ["", "csv_header_row_count or csv_column_names"],
  ['csv_column_names = ["a"]\ncsv_column_types = ["int", "int"]', "2 types for 1"],
  [`${HEADER}csv_delimiter = ";;"`, "one character"],
  [`${HEADER}csv_timestamp_column = "t"`, "needs csv_timestamp_format"],
  [`${HEADER}csv_timezone = "Berlin"`, "unknown time zone"],
  [`${HEADER}csv_metadata_rows = 1`, "csv_metadata_separators"],
])("refuses the options %j", (toml, reason) => expect(loadParser("csv", toml)).rejects.toThrow(reason));

const SAMPLE = '2024-01-02,a,-1.5,"x y",7\n2024-01-03,b,2,t,-0\n2024-01-04,é,"3",,nan\n';

test.each([
  "",
  "csv_trim_space = true",
  'csv_skip_values = ["", "2"]',
  'csv_column_types = ["", "", "float", "string", "float"]',
  'csv_measurement_column = "w"',
])("plain rows read the same as the general way, which an unusual delimiter takes: %s", async (extra) => {
  const toml = `${TIMED}csv_tag_columns = ["t"]\n${extra}\n`;
  const data = `time,t,v,w,x\n${[...mutations([SAMPLE], 300)].join("\n")}`.replaceAll("§", "");
  const plain = await parseWith("csv", toml, data);
  const general = await parseWith("csv", `${toml}csv_delimiter = "§"`, data.replaceAll(",", "§"));
  const describe = ({ metrics }: typeof plain) =>
    metrics.map((metric) =>
      JSON.stringify([
        metric.name,
        metric.tags(),
        metric.seconds,
        metric.fields().map(({ key, type, value }) => [key, type, String(value)]),
      ]).replaceAll("§", ","),
    );
  expect(plain.metrics.length).toBeGreaterThan(200);
  expect(describe(plain)).toEqual(describe(general));
});

test("survives mutations", async () => {
  const { parser } = await loadParser("csv", `${TIMED}csv_tag_columns = ["t"]\ncsv_reset_mode = "always"`);
  const { metrics, errors } = await survivesMutations(parser, [`time,t,v,w,x\n${SAMPLE}`]);
  expect(Math.min(metrics, errors)).toBeGreaterThan(100);
});
