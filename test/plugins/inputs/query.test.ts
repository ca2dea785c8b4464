import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { fromMillis } from "../../../src/metric/timestamp.js";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { runOnce, startAgent } from "../../support/agent.js";
import { loadPlugin } from "../../support/plugins.js";
import { startInfluxdb } from "../../support/servers/influxdb.js";
import { type Responder, startRecorder } from "../../support/servers/recorder.js";
import { eventually, missing, tempFolder } from "../../support/system.js";

const NOON = Date.parse("2024-03-30T12:00:00Z");
const MINUTE = 60_000;
const SQL = 'server = "influxdb3"\ndatabase = "db"\nquery = "SELECT * FROM t WHERE time >= $start AND time < $stop"\n';
const NO_ROWS = { status: 200, body: "" };

/** A task on a fake InfluxDB 3. `windows()` gives the bounds that it asked for, from day to minute. */
async function startTask(toml: string, respond: Responder = () => NO_ROWS) {
  const { url, requests } = await startRecorder(respond);
  const task = await loadPlugin("inputs", "query", `url = "${url}"\n${SQL}${toml}`);
  return {
    ...task,
    gather: async (millis: number) => task.plugin.gather!(new AbortController().signal, fromMillis(millis)),
    windows: () =>
      requests.map(({ body }) =>
        Object.values<string>(JSON.parse(body).params)
          .map((time) => time.slice(8, 16))
          .join(" "),
      ),
  };
}

async function runAgainst(body: string, toml: string) {
  const { url, requests } = await startRecorder(() => ({ status: 200, body }));
  const run = await runOnce(`[[inputs.query]]\nurl = "${url}"\ninterval = "1m"\n${toml}`, {
    clock: new VirtualClock(NOON + 5000),
  });
  return { ...run, request: requests[0]! };
}

describe("windows", () => {
  test.each([
    ['interval = "5m"', NOON + 7 * MINUTE, ["30T12:00 30T12:05"]],
    ['schedule = "0 9,17 * * *"', NOON, ["29T17:00 30T09:00"]],
    [
      'schedule = "0 0 * * *"\nschedule_timezone = "Europe/Berlin"',
      Date.parse("2024-03-31T22:00:00Z"),
      ["30T23:00 31T22:00"],
    ],
    ['schedule = "0 0 0 1 1 * 2030"', NOON, []],
  ])("the first run of %s", async (toml, moment, windows) => {
    const task = await startTask(toml);
    await task.gather(moment);
    await task.gather(moment);
    expect(task.windows()).toEqual(windows);
  });

  test("a failed window is tried again before later ones", async () => {
    const replies = [{ status: 500, body: "busy" }];
    const task = await startTask('interval = "1m"', () => replies.shift() ?? NO_ROWS);
    await expect(task.gather(NOON)).rejects.toThrow("11:59:00.000Z to 2024-03-30T12:00:00.000Z will be tried again");
    await task.gather(NOON + MINUTE);
    expect(task.windows()).toEqual(["30T11:59 30T12:00", "30T11:59 30T12:00", "30T12:00 30T12:01"]);
  });

  test("catches up from version 1 of its state, as far as the limit", async () => {
    const task = await startTask('schedule = "0 * * * *"\ncatch_up_limit = "2h"');
    task.plugin.restoreState!({ version: 1, position: NOON - 600 * MINUTE });
    await task.gather(NOON);
    expect(task.windows()).toEqual(["30T09:00 30T10:00", "30T10:00 30T11:00", "30T11:00 30T12:00"]);
    expect(task.logs.join()).toContain("Skipped the windows from 2024-03-30T02:00:00.000Z to 2024-03-30T09:00:00.000Z");
    expect(task.plugin.saveState!()).toEqual({ version: 1, position: NOON });
  });

  async function startBlockedOutput(rows: number) {
    const source = await startRecorder(() => ({ status: 200, body: '{"v":1}\n'.repeat(rows) }));
    const state = { isDown: true };
    const sink = await startRecorder(() => ({ status: state.isDown ? 503 : 204 }));
    const toml = `[[inputs.query]]\nurl = "${source.url}"\ninterval = "1h"\n${SQL}[[outputs.http]]\nurl = "${sink.url}"`;
    return { state, sink, toml };
  }

  test("waits for a failing output, with few metrics in hand, before it moves on", async () => {
    const { state, sink, toml } = await startBlockedOutput(12_000);
    const clock = new VirtualClock(NOON);
    const { agent, metrics } = await startAgent(toml, { clock });
    const saved = () => agent.pipeline.inputs[0]!.plugin.saveState!();
    await eventually(async () => {
      await clock.advance(2000);
      expect([sink.requests.length > 3, metrics.length]).toEqual([true, 5000]);
    });
    expect(saved()).toMatchObject({ position: NOON - 60 * MINUTE });
    state.isDown = false;
    await eventually(async () => {
      await clock.advance(2000);
      expect(saved()).toMatchObject({ position: NOON });
    });
    expect(agent.pipeline.outputs[0]!.books).toMatchObject({ written: 12_000, dropped: 0 });
  });

  test.each([
    [true, 1],
    [false, 0],
  ])("a single run ends; with its output down (%s) %i windows stay to do", async (isDown, left) => {
    const { state, toml } = await startBlockedOutput(1);
    state.isDown = isDown;
    const { agent, metrics } = await runOnce(toml);
    const position = metrics[0]!.seconds * 1000 + (1 - left) * 60 * MINUTE;
    expect(agent.pipeline.inputs[0]!.plugin.saveState!()).toMatchObject({ position });
  });
});

describe("rows", () => {
  const START = `${NOON - MINUTE}000000`;

  test.each([
    [
      '{"time":"1970-01-01T00:00:01.000000007","h":"a","e":"","v":2,"b":true,"n":null}',
      "",
      ["query,h=a b=true,v=2 1000000007"],
    ],
    [
      '{"h":"a","v":null}\n{"iox::measurement":"cpu","v":[1,{"a":"b"}]}',
      "",
      [`cpu v="[1,{\\"a\\":\\"b\\"}]" ${START}`],
    ],
    ['{"h":"a","core":1,"v":2}', 'measurement = "m"\ntag_columns = ["c*"]', [`m,core=1 h="a",v=2 ${START}`]],
    [
      '{"s":"a","n":9007199254740993,"u":18446744073709551615}',
      'field_types = { s = "string", u = "uint", "*" = "int" }',
      [`query n=9007199254740993i,s="a",u=18446744073709551615u ${START}`],
    ],
    [
      '{"m":"x","at":"1970-01-01T00:00:02Z","v":1}',
      'measurement_column = "m"\ntime_column = "at"',
      ["x v=1 2000000000"],
    ],
  ])("mapping %#", async (body, toml, lines) => {
    expect((await runAgainst(body, SQL + toml)).lines).toEqual(lines);
  });

  test("a row that does not fit is named, and the others arrive", async () => {
    const { lines, logs } = await runAgainst(
      '{"n":1.5}\n{"n":2,"big":9007199254740993}',
      `${SQL}field_types = { n = "int" }`,
    );
    expect(lines).toEqual([`query big=9007199254740992,n=2i ${START}`]);
    expect(logs.join()).toMatch(/"big" loses digits.*left out 1 of 2 rows .* row 1: field "n": 1.5 is not a valid int/);
  });

  test("Flux", async () => {
    const csv = `#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,string,string,string,string
,result,table,_start,_time,_value,_field,_measurement,host
,_result,0,1970-01-01T00:00:00Z,1970-01-01T00:00:03Z,up,state,svc,a\n`;
    const query = "from(bucket: b) |> range(start: params.start, stop: params.stop)";
    const { lines, request } = await runAgainst(
      csv,
      `server = "influxdb2"\norganization = "o"\ntoken = "t0ken"\nquery = "${query}"`,
    );
    expect(lines).toEqual(['svc,host=a state="up" 3000000000']);
    expect([request.query.org, request.headers.authorization, JSON.parse(request.body).query]).toEqual([
      "o",
      "Token t0ken",
      query,
    ]);
    expect(request.body).toContain('{"type":"DateTimeLiteral","value":"2024-03-30T12:00:00.000Z"}');
  });

  test.each([
    ["SELECT @stop", "\nSELECT @stop"],
    ["-- why\n declare @x := 1 SELECT @stop", ", @x := 1 SELECT @stop"],
  ])("QuestDB gets the bounds declared ahead of %j", async (query, rest) => {
    const columns = [
      { name: "ts", type: "TIMESTAMP" },
      { name: "v", type: "DOUBLE" },
    ];
    const body = JSON.stringify({ columns, timestamp: 0, dataset: [["1970-01-01T00:00:04.000000Z", 1]] });
    const { lines, request } = await runAgainst(body, `server = "questdb"\nquery = ${JSON.stringify(query)}`);
    expect(lines).toEqual(["query v=1 4000000000"]);
    expect(request.query.query).toBe(
      `DECLARE @start := '2024-03-30T11:59:00.000Z', @stop := '2024-03-30T12:00:00.000Z'${rest}`,
    );
  });
});

test.each([
  ['server = "influxdb1"\nquery = "$stop"', "name the database"],
  ['server = "influxdb1"\nquery = "$stop"\nlanguage = "sql"', "takes only influxql and flux"],
  ['server = "influxdb2"\nquery = "params.stop"\ndatabase = "d"', "its own bucket"],
  ['server = "questdb"\nquery = "SELECT $stop"', "use @start and @stop"],
  [`${SQL}organization = "o"`, "only for Flux"],
  [`${SQL}time_source = "collection_end"`, "keep their own times"],
])("refuses mistake %#", async (toml, message) => {
  await expect(loadPlugin("inputs", "query", toml)).rejects.toThrow(message);
});

test.skipIf(missing("influxd"))(
  "the example downsamples in InfluxDB, and catches up after a restart",
  { timeout: 60_000 },
  async () => {
    const influx = await startInfluxdb();
    onTestFinished(() => influx.close());
    await influx.query("CREATE DATABASE telegraf");
    // Two points a minute, whose mean is the minute's number: a whole one, or with a half.
    const points = Array.from(
      { length: 50 },
      (_, i) => `cpu,host=a usage_idle=${(i >> 1) + (i % 4 === 1 ? 1 : 0)} ${NOON + i * 30_000}`,
    );
    await fetch(`${influx.url}/write?db=telegraf&precision=ms`, { method: "POST", body: points.join("\n") });
    const toml = readFileSync("examples/downsample.conf", "utf8");
    const env = { INFLUX_URL: influx.url, STATE_DIRECTORY: tempFolder() };
    async function run(fromMinute: number, untilMinute: number) {
      const clock = new VirtualClock(NOON + fromMinute * MINUTE);
      const { agent, metrics, logs, stop } = await startAgent(toml, { clock, env });
      await clock.advance((untilMinute - fromMinute) * MINUTE + 30_000);
      await eventually(() =>
        expect(agent.pipeline.inputs[0]!.plugin.saveState!()).toMatchObject({ position: NOON + untilMinute * MINUTE }),
      );
      await stop();
      expect(logs.filter((line) => /^[EW]!/.test(line))).toEqual([]);
      return metrics.length;
    }
    expect([await run(3, 5), await run(18, 20)]).toEqual([5, 15]);
    expect(await influx.query("SELECT * FROM cpu", "telegraf_1m")).toEqual(
      Array.from({ length: 20 }, (_, i) => ({
        time: (NOON + i * MINUTE) * 1e6,
        host: "a",
        samples: 2,
        usage_idle: i + (i % 2 === 0 ? 0.5 : 0),
      })),
    );
    const types = await influx.query("SHOW FIELD KEYS", "telegraf_1m");
    expect(types.map(({ fieldType }) => fieldType)).toEqual(["integer", "float"]);
  },
);
