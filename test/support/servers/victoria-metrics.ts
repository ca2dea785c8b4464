import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { freePort, launch, portOpens } from "../system.js";

export interface ExportedSeries {
  readonly metric: Record<string, string>;
  readonly values: number[];
  /** In milliseconds. */
  readonly timestamps: number[];
}

export interface VictoriaServer {
  readonly url: string;
  /** Takes line protocol over both TCP and UDP. */
  readonly linePort: number;
  /** New series take a second or two to show: ask inside `eventually`. */
  export(selector: string): Promise<ExportedSeries[]>;
  close(): Promise<void>;
}

/** Debian's VictoriaMetrics on loopback. Guard its tests with `missing("victoria-metrics")`, and `close` it. */
export async function startVictoriaMetrics(): Promise<VictoriaServer> {
  const folder = mkdtempSync(join(tmpdir(), "tickwire-victoria-"));
  const [port, linePort] = await Promise.all([freePort(), freePort()]);
  const url = `http://127.0.0.1:${port}`;
  const running = launch("victoria-metrics", [
    `-storageDataPath=${folder}`,
    `-httpListenAddr=127.0.0.1:${port}`,
    `-influxListenAddr=127.0.0.1:${linePort}`,
    "-retentionPeriod=100y",
    "-memory.allowedBytes=64MB",
    "-loggerLevel=ERROR",
  ]);
  const close = async () => {
    await running.stop("SIGKILL");
    rmSync(folder, { recursive: true, force: true });
  };
  try {
    await Promise.all([portOpens(port), portOpens(linePort)]);
  } catch (cause) {
    await close();
    throw new Error(`victoria-metrics did not start: ${running.stderr()}`, { cause });
  }
  return {
    url,
    linePort,
    close,
    async export(selector) {
      await (await fetch(`${url}/internal/force_flush`)).text();
      const text = await (await fetch(`${url}/api/v1/export?start=0&match[]=${encodeURIComponent(selector)}`)).text();
      return text.split("\n").flatMap((line) => (line === "" ? [] : [JSON.parse(line) as ExportedSeries]));
    },
  };
}
