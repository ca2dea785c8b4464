import { timestampParser } from "../../../languages/go-time/index.js";
import { JsonNumber, type JsonValue } from "../../../languages/json/index.js";
import type { Timestamp } from "../../../metric/timestamp.js";

const parseTime = timestampParser("RFC3339", "UTC");

/** A part of one of the daemon's answers. The API leaves out zero values, so whatever is absent reads as one. */
export class Answer {
  private readonly value: JsonValue | undefined;

  constructor(value: JsonValue | undefined) {
    this.value = value;
  }

  get exists(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  at(...path: string[]): Answer {
    return new Answer(path.reduce((value, key) => (value instanceof Map ? value.get(key) : undefined), this.value));
  }

  text(...path: string[]): string {
    const { value } = this.at(...path);
    return typeof value === "string" ? value : "";
  }

  integer(...path: string[]): bigint {
    const { value, exists } = this.at(...path);
    if (!exists) return 0n;
    if (value instanceof JsonNumber && value.isInteger && value.text.length <= 20) return BigInt(value.text);
    throw new TypeError(`${path.join(".") || "a value"} is not a 64-bit integer`);
  }

  isTrue(...path: string[]): boolean {
    return this.at(...path).value === true;
  }

  /** Undefined for "never", which the API writes as the year 1. */
  time(...path: string[]): Timestamp | undefined {
    try {
      const time = parseTime(this.text(...path));
      return time.seconds < 0 ? undefined : time;
    } catch {
      return undefined;
    }
  }

  items(...path: string[]): Answer[] {
    const { value } = this.at(...path);
    return Array.isArray(value) ? value.map((item) => new Answer(item)) : [];
  }

  entries(...path: string[]): [key: string, value: Answer][] {
    const { value } = this.at(...path);
    return value instanceof Map ? Array.from(value, ([key, item]) => [key, new Answer(item)]) : [];
  }

  /** Fields from integers, given each field's key here. */
  integers(keys: Readonly<Record<string, string>>): Record<string, bigint> {
    return Object.fromEntries(Object.entries(keys).map(([field, key]) => [field, this.integer(key)]));
  }
}
