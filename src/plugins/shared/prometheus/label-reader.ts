import { Series } from "../../../metric/series.js";
import { compareUtf8 } from "../../../metric/text-order.js";
import { ParseError } from "../../../plugin/errors.js";
import { type LabelSet, TextScanner } from "./text-scanner.js";

export const MEASUREMENT = "prometheus";

const PLAIN_KEY = /^\w+$/;

/** The label names of a line in their order, which the next line most likely shares. */
class LabelPattern {
  readonly sortedKeys: string[];
  /** What stands before each value: `{a="`, `",b="`. */
  private readonly openings: readonly string[];
  private readonly positions: readonly number[];

  constructor(keys: readonly string[]) {
    this.sortedKeys = keys.toSorted(compareUtf8);
    this.openings = keys.map((key, i) => [i === 0 ? "{" : '",', key, '="'].join(""));
    this.positions = keys.map((key) => this.sortedKeys.indexOf(key));
  }

  /** The values in the order of `sortedKeys`, if the text has just these labels, none empty or escaped. */
  valuesOf(text: string): string[] | undefined {
    const { openings, positions } = this;
    if (text.includes("\\")) return undefined;
    const values = this.sortedKeys.slice();
    let at = 0;
    for (let i = 0; i < openings.length; i++) {
      const opening = openings[i]!;
      for (let k = 0; k < opening.length; k++) if (text.charCodeAt(at++) !== opening.charCodeAt(k)) return undefined;
      const end = text.indexOf('"', at);
      if (end <= at) return undefined;
      values[positions[i]!] = text.slice(at, end);
      at = end;
    }
    const rest = text.length - at;
    return rest === 2 || (rest === 3 && text[at + 1] === ",") ? values : undefined;
  }
}

/** Makes series of the text from "{" to "}". */
export class LabelReader {
  /** Two, since the lines of a histogram come with and without "le" in turn. */
  private latest: LabelPattern | undefined = undefined;
  private earlier: LabelPattern | undefined = undefined;

  /** Undefined if the text is anything but labels. `mayReturn` says whether the series is worth interning. */
  read(text: string, mayReturn: boolean): Series | undefined {
    let values = this.latest?.valuesOf(text);
    if (values === undefined) {
      [this.latest, this.earlier] = [this.earlier, this.latest];
      values = this.latest?.valuesOf(text);
    }
    if (values !== undefined) return seriesOf(this.latest!.sortedKeys, values, mayReturn);
    const labels = wholeLabelSet(text);
    if (labels === undefined) return undefined;
    if (labels.keys.length > 0 && labels.keys.every((key) => PLAIN_KEY.test(key)) && !text.includes("\\"))
      this.latest = new LabelPattern(labels.keys);
    return seriesOfSet(labels, mayReturn);
  }
}

/** An empty label is no label. */
export function seriesOfSet({ keys, values }: LabelSet, mayReturn: boolean): Series {
  const isSet = (_: string, i: number): boolean => values[i] !== "";
  return seriesOf(keys.filter(isSet), values.filter(isSet), mayReturn);
}

function seriesOf(keys: string[], values: string[], mayReturn: boolean): Series {
  return mayReturn ? Series.from(MEASUREMENT, keys, values) : Series.transient(MEASUREMENT, keys, values);
}

function wholeLabelSet(text: string): LabelSet | undefined {
  const scanner = new TextScanner(text);
  try {
    const labels = scanner.labels();
    return labels.name === undefined && scanner.peek() < 0 ? labels : undefined;
  } catch (error) {
    if (error instanceof ParseError) return undefined;
    throw error;
  }
}
