import { EOL } from "node:os";
import { type ByteWriter, Snippet } from "../../../line-protocol/byte-writer.js";
import type { Layout } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import { ShapeCache } from "../../../metric/shape.js";
import { indexesByKey } from "../../shared/serializer/fields.js";
import type { CellWriter } from "./cells.js";

export type WriteCell = (metric: Metric, out: ByteWriter) => void;

export interface RowFormat {
  /** The titles that the metric's row would have. */
  titles(metric: Metric): string[];
  readonly write: WriteCell;
}

const ROW_END = Snippet.of(EOL);

/** The time, the name, every tag and every field, each sorted by key. */
export function allColumns(cells: CellWriter, writeTime: WriteCell, hasPrefixes: boolean): RowFormat {
  const separator = cells.separator.charCodeAt(0);
  const fields = new ShapeCache(indexesByKey);
  const nameAndTags = new ShapeCache(({ name, tagValues }: Series) =>
    Snippet.of([name, ...tagValues].map((text) => cells.separator + cells.text(text)).join("")),
  );
  return {
    titles: ({ series, layout }) => [
      "timestamp",
      "measurement",
      ...series.tagKeys.map((key) => (hasPrefixes ? `tag_${key}` : key)),
      ...fields.get(layout).map((index) => (hasPrefixes ? "field_" : "") + layout.keyAt(index)),
    ],
    write(metric, out) {
      writeTime(metric, out);
      out.snippet(nameAndTags.get(metric.series));
      for (const index of fields.get(metric.layout)) {
        out.byte(separator);
        cells.writeValue(out, metric.values[index]!);
      }
      out.snippet(ROW_END);
    },
  };
}

export function chosenColumns(
  columns: readonly string[],
  cells: CellWriter,
  writeTime: WriteCell,
  hasPrefixes: boolean,
): RowFormat {
  const separator = cells.separator.charCodeAt(0);
  const writers = columns.map((column) => (column === "timestamp" ? writeTime : columnWriter(column, cells)));
  const titles = columns.map((column) =>
    hasPrefixes ? column.replaceAll(".", "_") : column.replace(/^(?:tag\.)?(?:field\.)?/, ""),
  );
  return {
    titles: () => titles,
    write(metric, out) {
      for (let i = 0; i < writers.length; i++) {
        if (i > 0) out.byte(separator);
        writers[i]!(metric, out);
      }
      out.snippet(ROW_END);
    },
  };
}

function columnWriter(column: string, cells: CellWriter): WriteCell {
  const key = column.slice(column.indexOf(".") + 1);
  if (!column.startsWith("field.")) {
    const cell = new ShapeCache((series: Series) =>
      Snippet.of(cells.text(column === "name" ? series.name : (series.tag(key) ?? ""))),
    );
    return (metric, out) => out.snippet(cell.get(metric.series));
  }
  const position = new ShapeCache((layout: Layout) => layout.indexOf(key));
  return (metric, out) => {
    const index = position.get(metric.layout);
    if (index >= 0) cells.writeValue(out, metric.values[index]!);
  };
}
