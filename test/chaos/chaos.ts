// Sends numbered metrics through an agent into InfluxDB while everything around it fails.
import { appendFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { seededRandom } from "../../bench/benchmark.js";
import { launch, type Running } from "../support/launch.js";
import { eventually } from "../support/network.js";
import { type InfluxServer, startInfluxdb } from "../support/servers/influxdb.js";
import type { Source } from "./sources.js";

export interface Plan {
  readonly metrics: number;
  readonly kills: number;
  readonly seed: number;
}

export interface Report {
  readonly acknowledged: number;
  readonly missing: number;
  /** How often each fault was caused. */
  readonly faults: Record<string, number>;
  /** Readings of `internal_write`, and those in which the books did not balance or showed a loss. */
  readonly audits: number;
  readonly badAudits: string[];
  readonly damageReported: number;
}

const METRICS_PER_MESSAGE = 100;

class Subject {
  log = "";
  private readonly folder: string;
  private readonly config: (edition: number) => string;
  private edition = 0;
  private running!: Running;

  constructor(folder: string, config: (edition: number) => string) {
    this.folder = folder;
    this.config = config;
  }

  async start() {
    writeFileSync(join(this.folder, "agent.conf"), this.config(this.edition));
    this.running = launch(process.execPath, [resolve("bin/tickwire.js"), "--config", "agent.conf"], {
      cwd: this.folder,
    });
    await this.logs(/Starting Tickwire/);
  }

  async stop(signal: NodeJS.Signals) {
    await this.running.stop(signal);
    this.log += this.running.stderr();
  }

  /** Edits the output, which must not strand what it has buffered. */
  async reload() {
    const done = this.running.stderr().split("Reloaded the config").length;
    writeFileSync(join(this.folder, "agent.conf"), this.config(++this.edition));
    this.running.process.kill("SIGHUP");
    await this.logs(new RegExp(`(?:Reloaded the config[^]*){${done}}`));
  }

  /** What a crash in mid-write leaves: the start of a record, here a copy of the segment's first. */
  tearLog(random: () => number) {
    const buffer = join(this.folder, "buffer");
    const names = existsSync(buffer) ? readdirSync(buffer, { recursive: true, encoding: "utf8" }) : [];
    const last = names
      .filter((name) => name.endsWith(".log"))
      .sort()
      .at(-1);
    if (last !== undefined)
      appendFileSync(join(buffer, last), readFileSync(join(buffer, last)).subarray(0, 1 + Math.floor(random() * 200)));
    return last !== undefined;
  }

  private logs(pattern: RegExp) {
    return eventually(() => {
      if (!pattern.test(this.running.stderr()))
        throw new Error(`the agent did not log ${pattern}: ${this.running.stderr()}`);
    }, 60_000);
  }
}

function configFor(source: Source, influx: InfluxServer, edition: number) {
  return `[agent]\nomit_hostname = true\nprecision = "1ns"\nflush_interval = "200ms"\n${source.input}
[[inputs.internal]]\ninterval = "50ms"\nnamepass = ["internal_write"]\ntagpass = { output = ["influxdb"] }
[[outputs.file]]\nfiles = ["books"]\nnamepass = ["internal_write"]\nmetric_batch_size = 1
[[outputs.influxdb]]\nurls = ["${influx.url}"]\ndatabase = "chaos"\nnamepass = ["chaos"]\nuser_agent = "edition ${edition}"\n${source.buffer}`;
}

export async function runChaos(source: Source, { metrics, kills, seed }: Plan): Promise<Report> {
  const random = seededRandom(seed);
  const folder = mkdtempSync(join(tmpdir(), "tickwire-chaos-"));
  const influx = await startInfluxdb();
  const agent = new Subject(folder, (edition) => configFor(source, influx, edition));
  const faults: Record<string, number> = {};
  const note = (fault: string) => (faults[fault] = (faults[fault] ?? 0) + 1);
  let acknowledged = 0;
  try {
    await influx.query("CREATE DATABASE chaos");
    await agent.start();
    for (let round = 1; round <= kills; round++) {
      // Each kill strikes at a random point of its round's share, while metrics are under way.
      const [strikeAt, roundEnd] = [round - 1 + random() * 0.9, round].map((part) => (metrics * part) / kills) as [
        number,
        number,
      ];
      const sending = (async () => {
        for (; acknowledged < roundEnd; acknowledged += METRICS_PER_MESSAGE) await source.send(message(acknowledged));
      })();
      const outage = round % 10 === 2 ? influx.stop().then(() => note("database restarts")) : undefined;
      if (round % 5 === 3) await agent.reload().then(() => note("reloads"));
      if (round % 20 === 4 && source.restart !== undefined) await source.restart().then(() => note("broker restarts"));
      while (acknowledged < strikeAt) await Promise.race([delay(1), sending]);
      await delay(random() * source.lagMillis);
      await agent.stop("SIGKILL").then(() => note("kills"));
      if (round % 2 === 0 && agent.tearLog(random)) note("torn logs");
      await agent.start();
      await Promise.all([sending, outage?.then(() => influx.start())]);
    }
    const missing = await waitForAll(influx, acknowledged);
    await agent.stop("SIGTERM");
    return {
      acknowledged,
      missing,
      faults,
      ...audit(readFileSync(join(folder, "books"), "utf8")),
      damageReported: agent.log.split("torn or corrupt").length - 1,
    };
  } finally {
    await agent.stop("SIGKILL");
    await influx.close();
    rmSync(folder, { recursive: true });
  }
}

/** Each metric has a time of its own, so the database keeps a duplicate only once. */
function message(first: number) {
  return Array.from({ length: METRICS_PER_MESSAGE }, (_, i) => `chaos n=${first + i}i ${first + i}\n`).join("");
}

/** Gives how many are still missing once none has arrived for half a minute. */
async function waitForAll(influx: InfluxServer, expected: number) {
  let [count, lastChange] = [0, Date.now()];
  while (count < expected && Date.now() - lastChange < 30_000) {
    await delay(250);
    const now = Number(
      (await influx.query(`SELECT count(n) FROM chaos WHERE time < ${expected}`, "chaos"))[0]?.count ?? 0,
    );
    if (now > count) [count, lastChange] = [now, Date.now()];
  }
  return expected - count;
}

function audit(books: string) {
  const readings = books.split("\n").filter((line) => /^internal_write\S+ \S+ \d{19}$/.test(line));
  const badAudits = readings.filter((line) => {
    const [added, written, rejected, dropped, buffered] = [
      "metrics_added",
      "metrics_written",
      "metrics_rejected",
      "metrics_dropped",
      "buffer_size",
    ].map((field) => Number(new RegExp(`${field}=(\\d+)`).exec(line)?.[1]));
    return added !== written! + buffered! || rejected !== 0 || dropped !== 0;
  });
  return { audits: readings.length, badAudits };
}
