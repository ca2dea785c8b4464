// Line protocol posted to influxdb_v2_listener, 1,000 lines a request on four connections.
import { Agent, request } from "node:http";
import { setTimeout as delay } from "node:timers/promises";
import { eventually, freePort, portOpens } from "../../test/support/network.js";
import { type Benchmark, whole } from "../benchmark.js";
import { startSink } from "../sink.js";
import { lineProtocol, readings, type Variety } from "./data.js";
import { Digest } from "./digest.js";
import { type AgentProcess, compare, type Contender, inFolder, startAgent, TICKWIRE } from "./process.js";

const MILLION = 1_000_000;
const CONNECTIONS = 4;
const SOAK_MINUTES = 20;
const keepAlive = new Agent({ keepAlive: true });

function requestBodies(count: number, variety?: Variety): Buffer[] {
  const lines = readings(count, lineProtocol, variety);
  return Array.from({ length: count / 1000 }, (_, i) => Buffer.from(lines.slice(i * 1000, (i + 1) * 1000).join("")));
}

function post(port: number, body: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    const options = { host: "127.0.0.1", port, path: "/api/v2/write?bucket=b", method: "POST", agent: keepAlive };
    const sent = request(options, (reply) =>
      reply.resume().statusCode === 204 ? resolve() : reject(new Error(`status ${reply.statusCode}`)),
    );
    sent.on("error", reject).end(body);
  });
}

async function postAll(port: number, bodies: readonly Buffer[]): Promise<void> {
  const queue = bodies.values();
  const connection = async (): Promise<void> => {
    for (const body of queue) await post(port, body);
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, connection));
}

/** Runs `work` against an agent that forwards to `url`, and kills the agent afterwards if `work` has not stopped it. */
async function withRelay<T>(
  contender: Contender,
  folder: string,
  url: string,
  settings: string,
  work: (agent: AgentProcess, port: number) => Promise<T>,
): Promise<T> {
  const port = await freePort();
  const config = `[agent]\nhostname = "bench"\nflush_interval = "1s"\n${settings}
[[inputs.influxdb_v2_listener]]\nservice_address = "127.0.0.1:${port}"\nread_timeout = "2m"\nwrite_timeout = "2m"
[[outputs.influxdb_v2]]\nurls = ["${url}"]\nbucket = "b"\norganization = "o"\ntoken = "bench-token"`;
  const agent = startAgent(contender, folder, config);
  try {
    await portOpens(port);
    return await work(agent, port);
  } finally {
    await agent.stop("SIGKILL");
  }
}

/** Posts the bodies through an agent, and gives its CPU time, the time until all were acknowledged, and what arrived. */
async function relay(contender: Contender, folder: string, bodies: readonly Buffer[], settings: string) {
  const received: string[] = [];
  let count = 0;
  const sink = await startSink((text) => {
    received.push(text);
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  });
  return withRelay(contender, folder, sink.url, settings, async (agent, port) => {
    const started = performance.now();
    await postAll(port, bodies);
    const postSeconds = (performance.now() - started) / 1000;
    await eventually(() => {
      if (count < bodies.length * 1000) throw new Error(`only ${count} lines arrived`);
    }, 120_000);
    const cpuSeconds = await agent.stop();
    return {
      cpuSeconds,
      postSeconds,
      digest: received.reduce((digest, text) => digest.add(text), new Digest()).toString(),
    };
  }).finally(() => sink.close());
}

function listenerToInfluxDb(name: string, target: number, variety?: Variety): Benchmark {
  return {
    name: `HTTP listener to InfluxDB output: ${name}`,
    run() {
      const bodies = requestBodies(MILLION, variety);
      return compare({
        target,
        format: (rate) => `${whole(rate)} per CPU-second`,
        async measure(contender, folder) {
          const { cpuSeconds, digest } = await relay(contender, folder, bodies, contender.extraSettings);
          return { value: MILLION / cpuSeconds, digest };
        },
      });
    },
  };
}

const diskBuffer: Benchmark = {
  name: "disk buffer, syncing",
  run: () =>
    compare({
      target: 50,
      format: (rate) => `${whole(rate)} per second`,
      async measure(contender, folder) {
        // Telegraf would need minutes for a million. `relay` checks that each delivers all that it was sent.
        const count = contender === TICKWIRE ? MILLION : 50_000;
        const { postSeconds } = await relay(
          contender,
          folder,
          requestBodies(count),
          'buffer_strategy = "disk"\nbuffer_directory = "buffer"',
        );
        return { value: count / postSeconds };
      },
    }),
};

const backlog: Benchmark = {
  name: "resident memory: a million metrics buffered",
  run: () =>
    compare({
      target: 5,
      lowerIsBetter: true,
      format: (megabytes) => `${whole(megabytes)} MB`,
      measure: async (contender, folder) =>
        withRelay(
          contender,
          folder,
          `http://127.0.0.1:${await freePort()}`,
          "metric_buffer_limit = 2000000",
          async (agent, port) => {
            await postAll(port, requestBodies(MILLION));
            await delay(10_000);
            return { value: agent.residentMegabytes() };
          },
        ),
    }),
};

/** About 50,000 metrics a second, a tenth of them in series that never repeat. */
const soak: Benchmark = {
  name: `soak: memory every 2 of ${SOAK_MINUTES} minutes`,
  isLong: true,
  async run() {
    const sink = await startSink(() => {});
    const steady = requestBodies(9000);
    const samples: number[] = [];
    const load = async (agent: AgentProcess, port: number): Promise<void> => {
      for (let round = 0, started = Date.now(); samples.length < SOAK_MINUTES / 2; round++) {
        const fresh = Buffer.from(steady[0]!.toString().replaceAll(",rack=", `,run=${round},rack=`));
        await Promise.all([postAll(port, [...steady, fresh]), delay(200)]);
        if (Date.now() - started >= (samples.length + 1) * 120_000) samples.push(agent.residentMegabytes());
      }
    };
    await inFolder((folder) => withRelay(TICKWIRE, folder, sink.url, "", load)).finally(() => sink.close());
    return { ours: `${samples.map(whole).join(", ")} MB` };
  },
};

export const listenerBenchmarks = [
  listenerToInfluxDb("line protocol", 5),
  listenerToInfluxDb("full-precision doubles", 3, { fullPrecision: true }),
  listenerToInfluxDb("series that never repeat", 1.5, { uniqueSeries: true }),
  diskBuffer,
  backlog,
  soak,
];
