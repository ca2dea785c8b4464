// Where in a metric an edit applies. "*" stands for every key or name.
import { Series } from "../../../metric/series.js";
import { fieldKeyStep, fieldSelection, type SeriesChange, type Step } from "../../shared/processor/steps.js";
import { editField, editTag, type TextEdit } from "../../shared/processor/text-edits.js";

export interface Places {
  readonly field: string;
  readonly field_key: string;
  readonly tag: string;
  readonly tag_key: string;
  readonly measurement: string;
  readonly dest: string;
}

const stringFields = fieldSelection(() => true, "string");

function editAllFields(edit: TextEdit): Step {
  return ({ layout, values }) => {
    for (const { index } of stringFields.get(layout)) values[index] = edit(values[index] as string);
  };
}

/** A key that would end up empty stays as it is. */
function editKeys<T>(entries: Map<string, T>, selected: string, edit: TextEdit): Map<string, T> {
  const due = Array.from(entries, ([key, value]) => ({
    key,
    value,
    edited: selected === "*" || selected === key ? edit(key) : "",
  })).filter(({ edited }) => edited !== "");
  for (const { key } of due) entries.delete(key);
  for (const { edited, value } of due) entries.set(edited, value);
  return entries;
}

export function fieldSteps({ field, field_key: key, dest }: Places, edit: TextEdit): (Step | undefined)[] {
  const steps: (Step | undefined)[] = [];
  if (field !== "") steps.push(field === "*" ? editAllFields(edit) : editField(field, dest, edit));
  if (key !== "") steps.push(fieldKeyStep((fields) => editKeys(fields, key, edit)));
  return steps;
}

export function seriesChanges({ tag, tag_key: key, measurement, dest }: Places, edit: TextEdit): SeriesChange[] {
  const changes: SeriesChange[] = [];
  if (tag === "*") changes.push(({ name, tagKeys, tagValues }) => Series.from(name, [...tagKeys], tagValues.map(edit)));
  else if (tag !== "") changes.push(editTag(tag, dest, edit));
  if (key !== "") {
    changes.push((series) => {
      const tags = editKeys(new Map(series.tags()), key, edit);
      return Series.from(series.name, [...tags.keys()], [...tags.values()]);
    });
  }
  if (measurement !== "") {
    changes.push((series) =>
      measurement === "*" || measurement === series.name ? series.withName(edit(series.name)) : series,
    );
  }
  return changes;
}
