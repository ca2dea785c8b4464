import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { parseWith, serializeWith } from "../../support/plugins.js";
import { missing } from "../../support/system.js";

const COMPACT = "prometheus_compact_encoding = true\n";
const DISTRIBUTIONS = `# TYPE size summary
size{quantile="0.5"} NaN
size_sum 9.5
size_count 1e+06
# TYPE wait histogram
wait_bucket{lane="a",le="0.5"} 1
wait_bucket{lane="a",le="+Inf"} 2
wait_sum{lane="a"} 1.5
wait_count{lane="a"} 2
`;
const write = async (toml: string, lines: Parameters<typeof serializeWith>[2]) =>
  (await serializeWith("prometheus", toml, lines, { batch: true })).text;

test.each([
  [
    "",
    ['cpu,core=0 up=true,note="x"'],
    '# HELP cpu_up Telegraf collected metric\n# TYPE cpu_up untyped\ncpu_up{core="0"} 1\n',
  ],
  [COMPACT, ["prometheus a=2 2", "prometheus a=1 1"], "# TYPE a untyped\na 2\n"],
  [COMPACT, ["9m.x,a.b=1,a_b=2,é=3 v°=1"], '# TYPE m_x_v untyped\nm_x_v{a_b="1"} 1\n'],
  [`${COMPACT}prometheus_name_sanitization = "utf8"`, ["9m,1=x v°=1"], '# TYPE _m_v_ untyped\n_m_v_{_="x"} 1\n'],
  [`${COMPACT}prometheus_export_timestamp = true`, ["m v=1i 1999999"], "# TYPE m_v untyped\nm_v 1 1\n"],
  [
    `${COMPACT}prometheus_string_as_label = true`,
    ['m,z=1 a="\\"",z="2",v=1'],
    '# TYPE m_v untyped\nm_v{a="\\"",z="1"} 1\n',
  ],
  [
    `${COMPACT}prometheus_sort_metrics = true\nprometheus_metric_types = { counter = ["m_*"], gauge = ["m_b"] }`,
    ["m,t=2 b=1", "m,t=1 b=2,a=3"],
    '# TYPE m_a counter\nm_a{t="1"} 3\n# TYPE m_b gauge\nm_b{t="1"} 2\nm_b{t="2"} 1\n',
  ],
])("writes case %#", async (toml, lines, text) => {
  expect(await write(toml, lines)).toBe(text);
});

test("histograms and summaries come out as they went in, whatever the type mapping says", async () => {
  const { metrics } = await parseWith("prometheus", "", DISTRIBUTIONS);
  expect(await write(`${COMPACT}prometheus_metric_types = { gauge = ["*"] }`, metrics)).toBe(DISTRIBUTIONS);
});

describe.skipIf(missing("promtool"))("promtool", () => {
  const check = (input: string) => spawnSync("promtool", ["check", "metrics"], { input, encoding: "utf8" });

  test("accepts the output", async () => {
    const { metrics } = await parseWith("prometheus", "", DISTRIBUTIONS);
    const text = await write("prometheus_string_as_label = true", [
      ...metrics,
      'air.flow,x.y=1,x_y=2 v=1,s="\\\\\\"\n"',
    ]);
    expect(check(text)).toMatchObject({ status: 0, stderr: "" });
    expect(check(`${text}bad name 1\n`).status).toBe(1);
  });
});
