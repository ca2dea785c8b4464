import { readFile } from "node:fs/promises";
import type { Agent } from "../agent/agent.js";
import { stagesOf } from "../agent/pipeline.js";
import { Rehearsal } from "../agent/rehearsal.js";
import { traceClock, traceSample } from "../agent/trace.js";
import type { ConsoleSettings } from "../config/console-settings.js";
import type { Metric } from "../metric/metric.js";
import { describeError } from "../plugin/errors.js";
import { HttpError, NOT_FOUND, type Reply, textReply } from "../plugin/http-server/reply.js";
import type { HttpRequest } from "../plugin/http-server/request.js";
import { HttpServer, parseHttpAddress } from "../plugin/http-server/server.js";
import { redact } from "../plugin/secret.js";
import { AlertBoard } from "./alert-board.js";
import type { ChartQuery, Samples, Trace } from "./api.js";
import { dashboardsOf } from "./dashboards.js";
import { refuseForeign, refuseStranger } from "./guard.js";
import { History } from "./history.js";
import { PipelineMeter } from "./pipeline-view.js";
import { Taps } from "./taps.js";

const ASSETS = new Map([
  ["/", ["index.html", "text/html"]],
  ["/main.js", ["main.js", "text/javascript"]],
  ["/style.css", ["style.css", "text/css"]],
  ["/icon.svg", ["icon.svg", "image/svg+xml"]],
]);
const HEADERS = {
  "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
  "X-Content-Type-Options": "nosniff",
  "Referrer-Policy": "same-origin",
  "Cache-Control": "no-store",
};
const MAX_SAMPLE_BYTES = 64 * 1024;
/** The playground shares the thread of the running pipeline. */
const SAMPLE_LIMITS = { maxMetrics: 100, maxMillis: 2000 };
const TIMEOUT_MILLIS = 30_000;

/** The read-only web console of one agent. */
export class WebConsole {
  private readonly agent: Agent;
  private settings: ConsoleSettings;
  private readonly server: HttpServer;
  private readonly meter: PipelineMeter;
  private readonly history: History;
  private readonly alerts = new AlertBoard();
  private readonly taps = new Taps();
  private ticker: NodeJS.Timeout | undefined;
  private isRehearsing = false;

  private constructor(agent: Agent, settings: ConsoleSettings) {
    const { clock, log } = agent.runtime;
    this.agent = agent;
    this.settings = settings;
    this.meter = new PipelineMeter(agent);
    this.history = new History(clock, settings.history.seconds, settings.max_lines);
    const listening = {
      address: parseHttpAddress(settings.address),
      readTimeoutMillis: TIMEOUT_MILLIS,
      writeTimeoutMillis: TIMEOUT_MILLIS,
    };
    this.server = new HttpServer(listening, { clock, log: log.logger({ category: "console" }) }, async (request) => {
      const reply = refuseForeign(request, this.settings) ?? (await this.answer(request));
      return { ...reply, headers: { ...reply.headers, ...HEADERS } };
    });
  }

  static async start(agent: Agent, settings: ConsoleSettings): Promise<WebConsole> {
    const webConsole = new WebConsole(agent, settings);
    await webConsole.server.start();
    agent.exitWatchers.add(webConsole.watch);
    webConsole.ticker = setInterval(() => webConsole.tick(), 1000);
    return webConsole;
  }

  /** Takes up reloaded settings, unless they need a new start. */
  adopt(settings: ConsoleSettings): boolean {
    const fixed = ({ address, history, max_lines }: ConsoleSettings): string =>
      [address, history.seconds, max_lines].join();
    if (fixed(settings) !== fixed(this.settings)) return false;
    this.settings = settings;
    return true;
  }

  async stop(): Promise<void> {
    clearInterval(this.ticker);
    this.agent.exitWatchers.delete(this.watch);
    await this.server.stop();
    this.taps.tick(true);
  }

  private readonly watch = (metrics: readonly Metric[]): void => {
    this.history.add(metrics);
    this.alerts.add(metrics);
  };

  private tick(): void {
    this.meter.read();
    this.taps.tick();
    this.history.expire();
  }

  private async answer(request: HttpRequest): Promise<Reply> {
    const { method, path } = request;
    if (method !== (path === "/api/playground" ? "POST" : "GET")) return textReply(405);
    const [file, type] = ASSETS.get(path) ?? [];
    if (file !== undefined) {
      return {
        status: 200,
        headers: { "Content-Type": `${type!}; charset=utf-8` },
        body: await readFile(new URL(`assets/${file}`, import.meta.url)),
      };
    }
    const refusal = await refuseStranger(request, this.settings);
    if (refusal !== undefined) return refusal;
    try {
      const data = await this.dataFor(request);
      const body = JSON.stringify(data, (_, value: unknown) => (typeof value === "string" ? redact(value) : value));
      return data === undefined ? NOT_FOUND : { status: 200, headers: { "Content-Type": "application/json" }, body };
    } catch (error) {
      return textReply(error instanceof HttpError ? error.status : 400, redact(describeError(error)));
    }
  }

  private async dataFor(request: HttpRequest): Promise<object | undefined> {
    const { query } = request;
    switch (request.path) {
      case "/api/pipeline":
        return this.meter.view();
      case "/api/samples":
        return this.samples(query.get("stage"), Number(query.get("after")));
      case "/api/catalog":
        return this.history.catalog();
      case "/api/chart":
        return this.history.chart(chartQuery(query));
      case "/api/dashboards":
        return dashboardsOf(this.settings);
      case "/api/alerts":
        return this.alerts.view();
      case "/api/playground":
        return this.rehearse(
          query.get("input") ?? undefined,
          await request.wholeBody({ maxBytes: MAX_SAMPLE_BYTES, maxInflatedBytes: MAX_SAMPLE_BYTES }),
        );
      default:
        return undefined;
    }
  }

  private samples(id: string | null, after: number): Samples {
    const stage = stagesOf(this.agent.pipeline).find((each) => each.id === id);
    if (stage === undefined) throw new HttpError(404, "That stage is not in the running config.");
    return this.taps.read(stage, after);
  }

  /** On fresh instances of the plugins, so that the running ones and their state are not touched. */
  private async rehearse(input: string | undefined, sample: Buffer): Promise<Trace> {
    if (this.isRehearsing) throw new HttpError(429, "Another sample is running. Try again in a moment.");
    this.isRehearsing = true;
    try {
      const rehearsal = await Rehearsal.start(this.agent.current.config, {
        clock: traceClock,
        input,
        pureOnly: true,
      });
      return await traceSample(rehearsal, sample, SAMPLE_LIMITS);
    } finally {
      this.isRehearsing = false;
    }
  }
}

function chartQuery(query: URLSearchParams): ChartQuery {
  const values = query.getAll("value");
  return {
    measurement: query.get("measurement") ?? "",
    fields: [...new Set(query.getAll("field"))],
    tags: query.getAll("tag").map((key, i) => [key, values[i] ?? ""]),
    rate: query.has("rate"),
  };
}
