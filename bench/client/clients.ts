// The same points through each client, in the way its own documentation shows: 4 tags, 4 fields, 1,000 series.
import { seededRandom } from "../benchmark.js";

export const BATCH = 5000;
const SERIES = 1000;
const START_MILLIS = 1_700_000_000_000;

const names = (prefix: string, distinct: number): string[] =>
  Array.from({ length: SERIES }, (_, i) => `${prefix}-${i % distinct}`);
const [hosts, racks, regions, services] = [
  names("host", SERIES),
  names("rack", 40),
  names("region", 8),
  names("service", 25),
];
const random = seededRandom(3);
/** Never whole, since clients differ on whether to write 1 or 1.0. */
const loads = Float64Array.from({ length: 65_536 }, () => (Math.floor(random() * 5000) * 2 + 1) / 100);

export function useFullPrecision(): void {
  for (let i = 0; i < loads.length; i++) loads[i] = (random() - 0.5) * 10 ** Math.floor(random() * 20 - 10);
}

/** Each call handles one batch of points, numbered from `first`. */
interface Contender {
  encode(first: number): unknown;
  send(first: number): Promise<unknown>;
}

async function tickwire(url: string): Promise<Contender> {
  const built = async <T>(path: string): Promise<T> =>
    (await import(new URL(`../../dist/${path}.js`, import.meta.url).href)) as T;
  const { connect } = await built<typeof import("../../src/client/index.js")>("client/index");
  const { PointEncoder } =
    await built<typeof import("../../src/client/points/point-encoder.js")>("client/points/point-encoder");
  const { PointPool } = await built<typeof import("../../src/client/points/pool.js")>("client/points/pool");
  const { TimePrinter } = await built<typeof import("../../src/client/points/time.js")>("client/points/time");
  const { ByteWriter } =
    await built<typeof import("../../src/line-protocol/byte-writer.js")>("line-protocol/byte-writer");
  const db = connect({ url, server: "influxdb2", database: "b", organization: "o", batchSize: BATCH });
  const [pool, encoder, time, out] = [
    new PointPool(128, 4096),
    new PointEncoder("influxdb2", true),
    new TimePrinter("ns", "ns"),
    new ByteWriter(),
  ];
  const fill = <P extends ReturnType<typeof db.point>>(point: P, i: number, s = i % SERIES): P =>
    point
      .tag("host", hosts[s]!)
      .tag("rack", racks[s]!)
      .tag("region", regions[s]!)
      .tag("service", services[s]!)
      .float("user", loads[i & 0xffff]!)
      .float("system", loads[(i + 7) & 0xffff]!)
      .int("jobs", i & 511)
      .int("bytes", i)
      .time(START_MILLIS + i, "ms");
  return {
    encode(first) {
      out.length = 0;
      for (let i = first; i < first + BATCH; i++) {
        const point = fill(pool.named("cpu"), i);
        encoder.encode(point, time, out);
        pool.release(point);
      }
    },
    send(first) {
      for (let i = first; i < first + BATCH; i++) db.write(fill(db.point("cpu"), i));
      return db.flush();
    },
  };
}

function batchOf<T>(first: number, make: (i: number, series: number) => T): T[] {
  const items: T[] = [];
  for (let i = first; i < first + BATCH; i++) items.push(make(i, i % SERIES));
  return items;
}

async function influxdbClient(url: string): Promise<Contender> {
  const { InfluxDB, Point } = await import("@influxdata/influxdb-client");
  const api = new InfluxDB({ url }).getWriteApi("o", "b", "ns", {
    batchSize: BATCH + 1,
    flushInterval: 0,
    gzipThreshold: undefined,
  });
  const point = (i: number, s: number) =>
    new Point("cpu")
      .tag("host", hosts[s]!)
      .tag("rack", racks[s]!)
      .tag("region", regions[s]!)
      .tag("service", services[s]!)
      .floatField("user", loads[i & 0xffff])
      .floatField("system", loads[(i + 7) & 0xffff])
      .intField("jobs", i & 511)
      .intField("bytes", i)
      .timestamp(`${START_MILLIS + i}000000`);
  return {
    encode: (first) => Buffer.from(batchOf(first, (i, s) => point(i, s).toLineProtocol()).join("\n")),
    send(first) {
      for (let i = first; i < first + BATCH; i++) api.writePoint(point(i, i % SERIES));
      return api.flush();
    },
  };
}

async function influxdb3Client(host: string): Promise<Contender> {
  const { InfluxDBClient, Point } = await import("@influxdata/influxdb3-client");
  const client = new InfluxDBClient({ host, token: "t", database: "b", writeOptions: { gzipThreshold: Infinity } });
  const point = (i: number, s: number) =>
    Point.measurement("cpu")
      .setTag("host", hosts[s]!)
      .setTag("rack", racks[s]!)
      .setTag("region", regions[s]!)
      .setTag("service", services[s]!)
      .setFloatField("user", loads[i & 0xffff])
      .setFloatField("system", loads[(i + 7) & 0xffff])
      .setIntegerField("jobs", i & 511)
      .setIntegerField("bytes", i)
      .setTimestamp(`${START_MILLIS + i}000000`);
  return {
    encode: (first) => Buffer.from(batchOf(first, (i, s) => point(i, s).toLineProtocol()).join("\n")),
    send: (first) => client.write(batchOf(first, point)),
  };
}

async function influx(url: string): Promise<Contender> {
  const { InfluxDB, FieldType } = await import("influx");
  const fields = { user: FieldType.FLOAT, system: FieldType.FLOAT, jobs: FieldType.INTEGER, bytes: FieldType.INTEGER };
  const schema = [{ measurement: "cpu", tags: ["host", "rack", "region", "service"], fields }];
  const open = () => new InfluxDB({ host: "127.0.0.1", port: Number(new URL(url).port), database: "b", schema });
  const points = (first: number) =>
    batchOf(first, (i, s) => ({
      measurement: "cpu",
      tags: { host: hosts[s]!, rack: racks[s]!, region: regions[s]!, service: services[s]! },
      fields: { user: loads[i & 0xffff], system: loads[(i + 7) & 0xffff], jobs: i & 511, bytes: i },
      timestamp: `${START_MILLIS + i}000000`,
    }));
  // It encodes only while writing, so for bytes alone its request is replaced.
  const offline = open();
  Object.assign((offline as unknown as { _pool: object })._pool, {
    discard: ({ body }: { body: string }) => Promise.resolve(Buffer.from(body)),
  });
  const online = open();
  return { encode: (first) => offline.writePoints(points(first)), send: (first) => online.writePoints(points(first)) };
}

async function questdb(url: string): Promise<Contender> {
  const { createBuffer, Sender, SenderOptions } = await import("@questdb/nodejs-client");
  const config = `http::addr=${new URL(url).host};protocol_version=1;auto_flush=off;init_buf_size=2000000;stdlib_http=on`;
  const log = (): void => {};
  const buffer = createBuffer(new SenderOptions(config, { log }));
  const sender = await Sender.fromConfig(config, { log });
  const add = (target: typeof buffer | typeof sender, i: number, s = i % SERIES) =>
    target
      .table("cpu")
      .symbol("host", hosts[s])
      .symbol("rack", racks[s])
      .symbol("region", regions[s])
      .symbol("service", services[s])
      .floatColumn("user", loads[i & 0xffff]!)
      .floatColumn("system", loads[(i + 7) & 0xffff]!)
      .intColumn("jobs", i & 511)
      .intColumn("bytes", i)
      .at(START_MILLIS + i, "ms");
  return {
    encode(first) {
      buffer.reset();
      for (let i = first; i < first + BATCH; i++) void add(buffer, i);
    },
    async send(first) {
      for (let i = first; i < first + BATCH; i++) await add(sender, i);
      return sender.flush();
    },
  };
}

export const CLIENTS = {
  tickwire,
  "influxdb-client": influxdbClient,
  "influxdb3-client": influxdb3Client,
  influx,
  questdb,
};
export type ClientName = keyof typeof CLIENTS;
