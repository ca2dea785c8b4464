// Rewriting the text of one tag or field, into the same key or another.
import type { SeriesChange, Step } from "./steps.js";

export type TextEdit = (text: string) => string;

export function editTag(key: string, dest: string, edit: TextEdit): SeriesChange {
  return (series) => {
    const value = series.tag(key);
    return value === undefined ? series : series.withTag(dest || key, edit(value));
  };
}

/** A field that is no string stays as it is. */
export function editField(key: string, dest: string, edit: TextEdit): Step {
  return (metric) => {
    const value = metric.field(key);
    if (typeof value === "string") metric.setField(dest || key, edit(value));
  };
}
