import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { deliver } from "../../../src/client/servers/deliver.js";
import type { Dialect, Precision, WriteTarget } from "../../../src/client/servers/dialect.js";
import { DIALECTS } from "../../../src/client/servers/index.js";
import { writeUrl } from "../../../src/client/servers/write-request.js";
import { HttpTransport } from "../../../src/client/transport/http.js";
import { TcpTransport } from "../../../src/client/transport/tcp.js";
import { UdpTransport } from "../../../src/client/transport/udp.js";
import { type InfluxServer, startInfluxdb } from "../../support/servers/influxdb.js";
import { startVictoriaMetrics, type VictoriaServer } from "../../support/servers/victoria-metrics.js";
import { eventually, missing } from "../../support/system.js";
import { batchOf } from "../batches.js";

const http = new HttpTransport();
const write = (dialect: Dialect, base: string, target: WriteTarget, records: string[]) =>
  deliver(batchOf(records), { dialect, http, url: writeUrl(dialect, new URL(base), target) });

/** 100 hours after the epoch, where a server that guesses the precision goes wrong. */
const SAME_INSTANT: [Precision, number][] = [
  ["ns", 36e13],
  ["us", 36e10],
  ["ms", 36e7],
  ["s", 36e4],
  ["m", 6000],
  ["h", 100],
];

describe.skipIf(missing("influxd"))("InfluxDB 1", () => {
  let influx: InfluxServer;
  const send = (records: string[], target: WriteTarget = {}) =>
    write(DIALECTS.influxdb1, influx.url, { database: "db", ...target }, records);
  const valuesOf = async (name: string) => (await influx.query(`SELECT v FROM ${name}`, "db")).map(({ v }) => v);

  beforeAll(async () => {
    influx = await startInfluxdb({ maxBodyBytes: 2000 });
    await influx.query("CREATE DATABASE db");
  });
  afterAll(() => influx.close());

  test("reads every precision as it is meant", async () => {
    for (const [precision, time] of SAME_INSTANT) await send([`times,p=${precision} v=1 ${time}`], { precision });
    expect((await influx.query("SELECT v FROM times", "db")).map(({ time }) => time)).toEqual(Array(6).fill(36e13));
  });

  test("lines that do not parse are named", async () => {
    const delivery = await send(["parse v=1 1", "parse v=5u 2", 'parse v=3,s="a\nb" 3', 'parse,t=é s="a\nb",v=x 4']);
    expect(delivery).toEqual({
      rejected: [
        { index: 1, reason: "unable to parse: invalid number" },
        { index: 3, reason: "unable to parse: invalid boolean" },
      ],
    });
    expect(await valuesOf("parse")).toEqual([1, 3]);
    expect((await send(["no", "good"])).rejected).toHaveLength(2);
  });

  test("a conflict with a stored type is counted", async () => {
    await send(["old v=1 1"]);
    const delivery = await send(['old v="x" 2', "old v=3 3", "old v=true 4"]);
    expect(delivery).toEqual({
      rejected: [],
      rejectedUnnamed: { count: 2, reason: expect.stringContaining("field type conflict") },
    });
    expect(await valuesOf("old")).toEqual([1, 3]);
  });

  test("a conflict within one batch costs one line", async () => {
    const delivery = await send(["fresh v=1 1", 'fresh v="x" 2', "fresh v=3 3", "other v=4 4"]);
    expect(delivery.rejected.length + (delivery.rejectedUnnamed?.count ?? 0)).toBe(1);
    expect([await valuesOf("fresh"), await valuesOf("other")]).toEqual([[1, 3], [4]]);
  });

  test("a body over the limit is split, even when the refusal comes in mid-upload", async () => {
    const records = Array.from({ length: 300 }, (_, i) => `large v=${i} ${i}`).with(
      7,
      `large s="${"x".repeat(8e6)}" 7`,
    );
    const delivery = await send(records);
    expect(delivery).toEqual({ rejected: [{ index: 7, reason: expect.stringContaining("413") }] });
    expect(await valuesOf("large")).toHaveLength(299);
  });

  test.each<[WriteTarget, string]>([
    [{ database: "absent" }, "not-found"],
    [{ retentionPolicy: "absent" }, "not-found"],
    [{ database: "" }, "bad-request"],
    [{ consistency: "most" }, "bad-request"],
  ])("%j stops the write", async (target, kind) => {
    expect((await send(["m v=1", "m v=2"], target)).retry).toMatchObject({ kind, indexes: [0, 1] });
  });
});

describe.skipIf(missing("victoria-metrics"))("VictoriaMetrics", () => {
  let victoria: VictoriaServer;
  beforeAll(async () => void (victoria = await startVictoriaMetrics()));
  afterAll(() => victoria.close());

  test("takes every precision over HTTP, and lines over TCP and UDP", async () => {
    for (const [precision, time] of SAME_INSTANT)
      await write(DIALECTS.victoriametrics, victoria.url, { precision }, [`m,via=${precision} v=1 ${time}`]);
    const address = { host: "127.0.0.1", port: victoria.linePort };
    for (const [via, transport] of Object.entries({ tcp: new TcpTransport(address), udp: new UdpTransport(address) })) {
      await transport.deliver(batchOf([`socket,via=${via} v=1 1700000000000000000`]));
      transport.close();
    }
    await eventually(async () => {
      expect((await victoria.export("m_v")).map(({ timestamps }) => timestamps)).toEqual(Array(6).fill([36e7]));
      expect((await victoria.export("socket_v")).map(({ metric }) => String(metric.via)).sort()).toEqual([
        "tcp",
        "udp",
      ]);
    });
  });

  test("a wrong path is not taken for bad lines", async () => {
    const { retry } = await write(DIALECTS.victoriametrics, `${victoria.url}/wrong`, {}, ["m v=1"]);
    expect(retry?.kind).toBe("not-found");
  });
});
