import { onTestFinished } from "vitest";
import { type ClientOptions, connect } from "../../src/client/index.js";
import { type Responder, startRecorder } from "../support/servers/recorder.js";

export const line = (n: number) => `m v=${n}i ${n}`;
export const lines = (first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, i) => line(first + i));

export async function setUp(options: Partial<ClientOptions> = {}, respond?: Responder) {
  const server = await startRecorder(respond);
  const db = connect({
    url: server.url,
    server: "influxdb1",
    database: "d",
    retry: { minDelayMs: 1, attempts: 3 },
    ...options,
  });
  onTestFinished(() => db.close().catch(() => {}));
  const unhandled: string[] = [];
  db.on("unhandledError", ({ error }) => unhandled.push(error.message));
  const batches = () => server.requests.map(({ body }) => body.trimEnd().split("\n"));
  return { db, server, unhandled, batches };
}
