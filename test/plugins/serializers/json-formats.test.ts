import { describe, expect, it } from "vitest";
import { Metric } from "../../../src/metric/metric.js";
import { serializeWith } from "../../support/plugins.js";

const BATCH = { batch: true };
const textOf = async (...args: Parameters<typeof serializeWith>) => (await serializeWith(...args)).text;

describe("json", () => {
  it("sorts keys, keeps integers exact and escapes as Go does", async () => {
    expect(await textOf("json", "", ['m,t=<a> u=18446744073709551615u,e=1e-7,z=-0,__proto__="\\"" 1500000000'])).toBe(
      String.raw`{"fields":{"__proto__":"\"","e":1e-7,"u":18446744073709551615,"z":-0},"name":"m","tags":{"t":"\u003ca\u003e"},"timestamp":1}` +
        "\n",
    );
  });

  it.each([
    ['json_timestamp_units = "1ns"', "1717243200123456789", "1717243200123456789"],
    ['json_timestamp_units = "250ms"', "1717243200123456789", "17172432001"],
    ["", "-1500000000", "-1"],
    ["", "-1", "0"],
    ['json_timestamp_format = "15:04:05.000"', "1717243200123456789", '"12:00:00.123"'],
  ])("writes the time with %s at %s", async (toml, time, expected) => {
    expect(await textOf("json", toml, [`m v=1 ${time}`], BATCH)).toBe(
      `{"metrics":[{"fields":{"v":1},"name":"m","tags":{},"timestamp":${expected}}]}\n`,
    );
  });

  it("embeds valid JSON of the chosen fields", async () => {
    const toml = 'json_nested_fields_include = ["j*"]\njson_nested_fields_exclude = ["j3"]';
    expect(await textOf("json", toml, ['m j1="[1.50, 9007199254740993]",j2="{",j3="1",k="1" 0'])).toContain(
      '{"j1":[1.5,9007199254740993],"j2":"{","j3":"1","k":"1"}',
    );
  });
});

describe("json_transformation", () => {
  const toml = (expression: string) => `json_timestamp_units = "1ns"\njson_transformation = '${expression}'`;

  it.each([
    ['{"z": $uppercase(name), "a": fields.v * 2, "gone": nope}', '{"a":3,"z":"CPU"}'],
    [
      '[timestamp, $floor(timestamp / 1e9), "at " & timestamp]',
      '[1717243200123456789,1717243200,"at 1717243200123456789"]',
    ],
    ['$replace(name, /(C)(p)/i, "$2$1")', '"pcu"'],
    [`$contains($pad("!", -40, "a"), /^(a+)+$/)`, "false"],
    ['{"one": $map([1], $string), "none": $filter([1], $not)}', '{"none":null,"one":["1"]}'],
    ['{"a": constructor, "b": tags.toString}', "{}"],
  ])("evaluates %s", async (expression, expected) => {
    expect(await textOf("json", toml(expression), ["cpu v=1.5 1717243200123456789"])).toBe(`${expected}\n`);
  });

  it("sees embedded JSON, and __proto__ as an ordinary key", async () => {
    const nested = `json_nested_fields_include = ["*"]\n${toml("fields")}`;
    expect(await textOf("json", nested, ['m __proto__="[1]",n="null" 0'])).toBe('{"__proto__":[1],"n":null}\n');
  });

  it("keeps apart times that are the same as floats", async () => {
    const input = ["m v=1 1717243200123456789", "m v=1 1717243200123456790"];
    expect(await textOf("json", toml("metrics.timestamp"), input, BATCH)).toBe(
      "[1717243200123456789,1717243200123456790]\n",
    );
  });

  it.each([
    ["metrics.name", "is it written for a batch?"],
    ["name + 1", "json_transformation failed"],
    ["($f := function($n) { 1 + $f($n) }; $f(1))", "Stack overflow"],
  ])("rejects the metric on %s", async (expression, reason) => {
    expect((await serializeWith("json", toml(expression), ["m v=1"])).rejected[0]!.reason).toContain(reason);
  });

  it.each(["{", "$match(name, /(?=a)/)"])("refuses %s at load", async (expression) => {
    await expect(serializeWith("json", toml(expression), [])).rejects.toThrow("json_transformation");
  });
});

describe("nowmetric", () => {
  const record =
    '{"metric_type":"up","resource":"C","node":"h","value":true,"timestamp":1500,"ci2metric_id":{"node":"h"},"source":"Telegraf"}';
  const input = ['m,host=h,objectname=C up=true,s="x" 1500000000', 'm s="x" 0'];

  it("writes a list for each metric or batch", async () => {
    expect(await textOf("nowmetric", "", input)).toBe(`[${record}]null`);
    expect(await textOf("nowmetric", 'nowmetric_format = "jsonv2"', input, BATCH)).toBe(`{"records":[${record}]}`);
  });
});

describe("splunkmetric", () => {
  it.each([
    ["", '{"_value":1,"metric_name":"m.a","time":5.25,"z":"1"}{"_value":2,"metric_name":"m.b","time":5.25,"z":"1"}'],
    ["splunkmetric_multimetric = true", '{"metric_name:m.a":1,"metric_name:m.b":2,"time":5.25,"z":"1"}'],
    [
      "splunkmetric_multimetric = true\nsplunkmetric_hec_routing = true",
      '{"time":5.25,"event":"metric","host":"h","fields":{"metric_name:m.a":1,"metric_name:m.b":2,"z":"1"}}',
    ],
    [
      "splunkmetric_hec_routing = true\nsplunkmetric_omit_event_tag = true",
      '{"time":5.25,"host":"h","fields":{"_value":1,"metric_name":"m.a","z":"1"}}{',
    ],
  ])("writes with %s", async (toml, expected) => {
    expect(await textOf("splunkmetric", toml, ['m,host=h,z=1 a=true,b=2i,s="x" 5250000000'])).toContain(expected);
  });

  it("keeps the time exact", async () => {
    const text = await textOf("splunkmetric", "", ["m v=1 1717243200123456789", "m v=1 -250000000"]);
    expect(text.match(/(?<="time":)[^}]+/g)).toEqual(["1717243200.123456789", "-0.25"]);
  });
});

describe("cloudevents", () => {
  const input = ["a,at=10.0.0.1:80 v=1 2000000000", "b v=2i 1500000000"];
  const parsed = async (toml: string) => JSON.parse(await textOf("cloudevents", toml, input, BATCH));

  it("wraps a metric", async () => {
    expect((await textOf("cloudevents", "", [input[1]!])).replace(/"id":"[^"]+"/, '"id":""')).toBe(
      '{"specversion":"1.0","id":"","source":"telegraf","type":"com.influxdata.telegraf.metric","datacontenttype":"application/json",' +
        '"time":"1970-01-01T00:00:01.5Z","data":{"fields":{"v":2},"name":"b","tags":{},"timestamp":1500000000}}',
    );
  });

  it("takes sources from a tag", async () => {
    expect(
      await parsed('cloudevents_source_tag = "at"\ncloudevents_source = "my site"\ncloudevents_event_type = "t"'),
    ).toMatchObject([
      { source: "10.0.0.1%3A80", type: "t" },
      { source: "my%20site", type: "t" },
    ]);
  });

  it.each([
    ["latest", "1970-01-01T00:00:02Z"],
    ["earliest", "1970-01-01T00:00:01.5Z"],
    ["creation", "2023-11-14T22:13:20Z"],
    ["none", undefined],
  ])("gives an event of several metrics the time %s", async (choice, time) => {
    const event = await parsed(
      `cloudevents_batch_format = "metrics"\ncloudevents_version = "0.3"\ncloudevents_event_time = "${choice}"`,
    );
    expect([event.specversion, event.type, event.time, event.data.length]).toEqual([
      "0.3",
      "com.influxdata.telegraf.metrics",
      time,
      2,
    ]);
  });

  it("gives each event its own id while the clock stands still", async () => {
    const text = await textOf("cloudevents", "", Array(600).fill("m v=1"));
    expect(new Set(text.match(/[\da-f]{8}-[\da-f]{4}-1[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}/g)).size).toBe(600);
  });
});

it.each(["json", "nowmetric", "splunkmetric", "cloudevents", "graphite"])(
  "%s leaves out NaN with a warning",
  async (format) => {
    const metric = Metric.create("m", {}, { seconds: 1, nanos: 0 }).setFields({ bad: NaN, good: 42 });
    const { text, logs } = await serializeWith(format, "", [metric], BATCH);
    expect(text).toContain("good");
    expect(text).not.toMatch(/\bbad\b|NaN/);
    expect(logs.join()).toContain('Field "bad" of "m" is left out');
  },
);
