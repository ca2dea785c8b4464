// InfluxDB 2, InfluxDB 3 and QuestDB do not install from Debian, so these run against their documented answers.
import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { connect, type QueryOptions, type Row, type ServerName } from "../../src/client/index.js";
import { startRecorder } from "../support/servers/recorder.js";
import { eventually } from "../support/system.js";

/** Sends the answer seven bytes at a time. */
async function ask(server: ServerName, answer: string, options?: QueryOptions) {
  const recorder = await startRecorder(async (_, response) => {
    const bytes = Buffer.from(answer);
    for (let at = 0; at < bytes.length; at += 7) await nextTurn(response.write(bytes.subarray(at, at + 7)));
    response.end();
  });
  const db = connect({ url: recorder.url, server, ...(server !== "questdb" && { database: "d" }) });
  const rows: Row[] = [];
  let error;
  try {
    for await (const row of db.query("Q", options)) rows.push(row);
  } catch (thrown) {
    error = (thrown as Error).message;
  }
  return { rows, error, request: recorder.requests[0]! };
}

test("InfluxQL gives the rows before an error in mid-stream, then throws", async () => {
  const chunk =
    '{"results":[{"series":[{"name":"m","tags":{"h":"é"},"columns":["time","v","__proto__"],"values":[[5,9007199254740993,"12345678901234567"]]}],"partial":true}]}\n';
  const { rows, error } = await ask("influxdb1", `${chunk}{"results":[{"error":"max-select-point limit"}]}\n`, {
    includeMeasurement: true,
  });
  expect(rows.map(Object.entries)).toEqual([
    [
      ["time", 5n],
      ["v", 9007199254740993n],
      ["__proto__", "12345678901234567"],
      ["_measurement", "m"],
      ["h", "é"],
    ],
  ]);
  expect([error, (await ask("influxdb1", chunk)).error]).toEqual([
    "max-select-point limit",
    "the answer ended before its last chunk",
  ]);
});

test("Flux reads annotated CSV table by table, and binds through extern", async () => {
  const answer = [
    "#datatype,string,long,dateTime:RFC3339,unsignedLong,string\n#group,false,false,false,false,true\n#default,_result,,,,",
    ',result,table,_time,_value,note\n,,0,2023-11-14T22:13:20.000000001Z,18446744073709551615,"a,""b""\n\nc"\n',
    "#datatype,string,long,double,boolean\n#default,_result,,,\n,result,table,_value,ok\n,,1,+Inf,\n",
    "#datatype,string,string\n,error,reference\n,out of memory,576\n",
  ]
    .join("\n")
    .replaceAll("\n", "\r\n");
  const { rows, error, request } = await ask("influxdb2", answer, { params: { host: '" |> drop()', big: 2n ** 60n } });
  expect(rows).toEqual([
    {
      result: "_result",
      table: 0,
      _time: 1700000000000000001n,
      time: 1700000000000000001n,
      _value: 2n ** 64n - 1n,
      note: 'a,"b"\n\nc',
    },
    { result: "_result", table: 1, _value: Infinity, ok: null },
  ]);
  const { query, extern } = JSON.parse(request.body);
  expect([error, query]).toEqual(["out of memory", "Q"]);
  expect(extern.body[0].assignment.init.properties).toMatchObject([
    { value: { type: "StringLiteral", value: '" |> drop()' } },
    { value: { type: "IntegerLiteral", value: "1152921504606846976" } },
  ]);
});

test("InfluxDB 3 reads JSON lines exactly, and notices a line that is cut off", async () => {
  const answer = '{"time":"2023-11-14T22:13:20.5","v":-9223372036854775808,"f":0.12345678901234568}\n{"time":"20';
  const { rows, error, request } = await ask("influxdb3", answer, {
    params: { id: 2n ** 60n },
    database: "other",
    timePrecision: "ms",
  });
  expect([rows, error]).toEqual([
    [{ time: 1700000000500n, v: -(2n ** 63n), f: 0.12345678901234568 }],
    expect.stringContaining("cut short"),
  ]);
  expect([request.path, request.body]).toEqual([
    "/api/v3/query_sql",
    '{"db":"other","q":"Q","format":"jsonl","params":{"id":1152921504606846976}}',
  ]);
});

test("QuestDB's one document is read a row at a time, and it refuses params", async () => {
  const head =
    '{"query":"\\"dataset\\":[","columns":[{"name":"ts","type":"TIMESTAMP"},{"name":"n","type":"LONG"},{"name":"s","type":"VARCHAR"}],"timestamp":0,"dataset":[';
  const cells = '["2023-11-14T22:13:20.000001Z","9223372036854775807","]\\\\"]';
  const row = { ts: 1700000000000001000n, time: 1700000000000001000n, n: 2n ** 63n - 1n, s: "]\\" };
  expect(await ask("questdb", `${head}${cells},${cells}],"count":2}`)).toMatchObject({
    rows: [row, row],
    error: undefined,
  });
  expect(await ask("questdb", `${head}${cells}],"count":1,"error":"timeout"}`)).toMatchObject({
    rows: [row],
    error: "timeout",
  });
  expect((await ask("questdb", `${head}${cells},[`)).error).toContain("cut short");
  expect((await ask("questdb", "", { params: { a: 1 } })).error).toContain('cannot bind "params"');
});

test.each(["break", "abort"])("%s closes the request", async (how) => {
  const server = await startRecorder((_, response) => void response.write('{"v":1}\n'));
  const controller = new AbortController();
  const read = async () => {
    for await (const row of connect({ url: server.url, server: "influxdb3", database: "d" }).query("Q", {
      signal: controller.signal,
    })) {
      if (how === "break") return row.v;
      controller.abort(new Error("enough"));
    }
  };
  expect(await read().catch(String)).toBe(how === "break" ? 1 : "Error: enough");
  await eventually(() => expect(server.connections[0]!.destroyed).toBe(true));
});

test("a connection that breaks in mid-stream is a QueryError", async () => {
  const server = await startRecorder((_, response) => void response.write('{"v":1}\n'));
  const rows = connect({ url: server.url, server: "influxdb3", database: "d" }).query("Q");
  expect((await rows.next()).value).toEqual({ v: 1 });
  server.connections[0]!.destroy();
  await expect(rows.next()).rejects.toMatchObject({ name: "QueryError", message: "the response broke off" });
});

test("a typed row must have its time", async () => {
  const server = await startRecorder(() => ({ status: 200, body: '{"v":1}\n' }));
  const typed = connect({ url: server.url, server: "influxdb3", database: "d" }).measurement("m", {
    fields: { v: "int" },
  });
  await expect(typed.query("Q").next()).rejects.toThrow('"time" is missing');
});

test("createDatabase follows each server's API, and takes one that exists", async () => {
  const server = await startRecorder(({ path }) =>
    path.endsWith("orgs") ? { status: 200, body: { orgs: [{ id: "07" }] } } : { status: 409 },
  );
  await connect({ url: server.url, server: "influxdb2", organization: "o" }).createDatabase("b");
  await connect({ url: server.url, server: "influxdb3", database: "d" }).createDatabase();
  expect(server.requests.map(({ target, body }) => target + body)).toEqual([
    "/api/v2/orgs?org=o",
    '/api/v2/buckets{"orgID":"07","name":"b","retentionRules":[]}',
    '/api/v3/configure/database{"db":"d"}',
  ]);
  await expect(connect({ url: server.url, server: "questdb" }).createDatabase("d")).rejects.toThrow("no databases");
});
