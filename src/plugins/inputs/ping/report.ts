// Reads what the ping program prints.

export interface Report {
  readonly transmitted: number;
  readonly received: number;
  readonly ttl: number | undefined;
  /** Minimum, average, maximum and perhaps deviation, in milliseconds. Empty if nothing came back. */
  readonly summary: readonly number[];
  /** Of each reply, in ascending order. */
  readonly times: readonly number[];
}

export function parseReport(output: string): Report | undefined {
  const [, transmitted, received] = /^(\d+) packets transmitted, (\d+) (?:packets )?received/m.exec(output) ?? [];
  if (transmitted === undefined) return undefined;
  const ttl = /(?:ttl|hlim)=(\d+)/.exec(output)?.[1];
  return {
    transmitted: Number(transmitted),
    received: Number(received),
    ttl: ttl === undefined ? undefined : Number(ttl),
    summary: /min\/avg\/max\S* = ([\d./]+)/.exec(output)?.[1]?.split("/").map(Number) ?? [],
    times: Array.from(output.matchAll(/time=([\d.]+) ms$/gm), ([, time]) => Number(time)).sort((a, b) => a - b),
  };
}

/** Interpolates between the two nearest ranks. */
export function percentileOf(sorted: readonly number[], percent: number): number | undefined {
  const rank = (Math.min(Math.max(percent, 0), 100) / 100) * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(rank)], sorted[Math.ceil(rank)]];
  return below === undefined || above === undefined ? undefined : below + (above - below) * (rank % 1);
}
