// Finds the objects in a document that each become a metric.
import { compileGjson } from "../../../languages/gjson/index.js";
import { JsonDocument, JsonKind } from "../../../languages/json/index.js";
import type { Metric } from "../../../metric/metric.js";
import type { Clock } from "../../../plugin/clock.js";
import type { Parser } from "../../../plugin/contracts.js";
import { ParseError } from "../../../plugin/errors.js";
import { type JsonFormat, jsonParser, readDocument, type Warn } from "../../shared/json/documents.js";
import type { Flattener } from "./flattener.js";

export interface ObjectSettings {
  readonly flattener: Flattener;
  readonly query: string;
  readonly isStrict: boolean;
  readonly clock: Clock;
}

type ObjectReader = (document: JsonDocument, add: (metric: Metric) => void, node?: number) => void;

/** Reads the elements of one array in turn. */
function arrayReader({ flattener, query, isStrict, clock }: ObjectSettings, warn: Warn): ObjectReader {
  const now = clock.now();
  let count = 0;
  return (document, add, node = 0) => {
    requireObject(document, node, query);
    count++;
    try {
      add(flattener.flatten(document, node, now));
    } catch (error) {
      if (!(error instanceof ParseError)) throw error;
      if (isStrict) throw new ParseError(`object ${count}: ${error.message}`);
      warn(`object ${count} is left out: ${error.message}`);
    }
  };
}

export function objectParser(settings: ObjectSettings): Parser {
  const { flattener, query, clock } = settings;
  const spansLines = query.startsWith("..");
  const select = compileGjson(spansLines ? query.slice(2) : query || "@this");

  const read = (whole: JsonDocument, warn: Warn): Metric[] => {
    const match = select({ document: whole, node: 0 });
    if (match === undefined) warn(`json_query ${JSON.stringify(query)} matches nothing`);
    if (match === undefined || match.document.kind(match.node) === JsonKind.null) return [];
    const { document, node } = match;
    if (document.kind(node) !== JsonKind.array) {
      requireObject(document, node, query);
      return [flattener.flatten(document, node, clock.now())];
    }
    const metrics: Metric[] = [];
    const add = (metric: Metric): void => void metrics.push(metric);
    const readObject = arrayReader(settings, warn);
    for (const element of document.children(node)) readObject(document, add, element);
    return metrics;
  };

  const openArray = (warn: Warn): ObjectReader => arrayReader(settings, warn);
  const format: JsonFormat = { read, allowsBlank: true, ...(query === "" ? { openArray } : { salvage: unwrap }) };
  return spansLines ? { parse: (data, sink) => readDocument(format, linesAsArray(data), sink) } : jsonParser(format);
}

function requireObject(document: JsonDocument, node: number, query: string): void {
  if (document.kind(node) === JsonKind.object) return;
  const subject = query === "" ? "the document" : "the result of json_query";
  throw new ParseError(
    `${subject} must be an object or an array of objects, but has ${document.raw(node).slice(0, 40)}`,
  );
}

/** A query starts at the first bracket, so it reads JSONP and the like. */
function unwrap(bytes: Buffer, warn: Warn): JsonDocument | undefined {
  const start = bytes.findIndex((byte) => byte === 0x7b || byte === 0x5b);
  try {
    const document = new JsonDocument().load(bytes, start < 0 ? 0 : start, bytes.length, true);
    warn("there is other text before or after the JSON document, which json_query skips");
    return document;
  } catch {
    return undefined;
  }
}

/** A query that starts with ".." sees JSON Lines as one array. */
function linesAsArray(bytes: Buffer): Buffer {
  return Buffer.from(
    `[${bytes
      .toString()
      .trim()
      .replace(/(?<=[}\]])(?=[ \t\r]*\n\s*[{[])/g, ",")}]`,
  );
}
