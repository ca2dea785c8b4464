import { seededRandom } from "../benchmark.js";

const START_SECONDS = 1_700_000_000;

export interface Reading {
  readonly host: string;
  readonly region: string;
  readonly rack: string;
  readonly user: number;
  readonly system: number;
  readonly idle: number;
  readonly jobs: number;
  readonly bytes: number;
  readonly seconds: number;
}

export interface Variety {
  /** Doubles with all 17 digits, instead of two decimals. */
  readonly fullPrecision?: boolean;
  /** Every reading is of a series of its own, instead of one of 1,000. */
  readonly uniqueSeries?: boolean;
}

/** Formats `count` readings with 3 tags and 5 fields. */
export function readings(
  count: number,
  format: (reading: Reading) => string,
  { fullPrecision, uniqueSeries }: Variety = {},
): string[] {
  const random = seededRandom(1);
  const percent = (): number => (fullPrecision ? random() * 100 : Math.round(random() * 10_000) / 100);
  return Array.from({ length: count }, (_, i) => {
    const series = uniqueSeries ? i : i % 1000;
    const tags = { host: `host-${series}`, region: `region-${series % 8}`, rack: `rack-${series % 40}` };
    const counts = { jobs: Math.floor(random() * 500), bytes: Math.floor(random() * 1e9) };
    return format({
      ...tags,
      user: percent(),
      system: percent(),
      idle: percent(),
      ...counts,
      seconds: START_SECONDS + Math.floor(i / 1000),
    });
  });
}

export function lineProtocol(r: Reading): string {
  return `cpu,host=${r.host},rack=${r.rack},region=${r.region} user=${r.user},system=${r.system},idle=${r.idle},jobs=${r.jobs}i,bytes=${r.bytes}i ${r.seconds}000000000\n`;
}

export function accessLog(count: number): string[] {
  const random = seededRandom(2);
  const upTo = (limit: number): number => Math.floor(random() * limit);
  return Array.from({ length: count }, (_, i) => {
    const [, day, month, year, time] = new Date((START_SECONDS + i) * 1000).toUTCString().split(" ");
    const request = `"${i % 5 === 0 ? "POST" : "GET"} /shop/item/${upTo(5000)}?page=${upTo(9)} HTTP/1.1" ${i % 20 === 0 ? 404 : 200} ${upTo(90_000)}`;
    return `192.0.2.${upTo(255)} - - [${day}/${month}/${year}:${time} +0000] ${request} "https://shop.example/list" "Mozilla/5.0 (X11; Linux x86_64)"\n`;
  });
}
