import { defineProcessor } from "../../plugin/define.js";
import type { OptionsOf } from "../../plugin/option-types.js";
import * as option from "../../plugin/option.js";
import { fieldKeyStep, type KeyChange, processorOf, type SeriesChange, seriesStep } from "../shared/processor/steps.js";

const replacement = {
  measurement: option.string("The measurement to rename."),
  tag: option.string("The tag to rename, if no measurement is given."),
  field: option.string("The field to rename, if neither of the others is given."),
  dest: option.string("The new name."),
};
type Replacement = OptionsOf<typeof replacement>;

function renameInSeries({ measurement, tag, dest }: Replacement): SeriesChange {
  if (measurement !== "") return (series) => (series.name === measurement ? series.withName(dest) : series);
  return (series) => {
    const value = series.tag(tag);
    return value === undefined ? series : series.withoutTag(tag).withTag(dest, value);
  };
}

function renameField({ field, dest }: Replacement): KeyChange {
  return (fields) => {
    const source = fields.get(field);
    fields.delete(field);
    return source === undefined ? fields : fields.set(dest, source);
  };
}

export default defineProcessor({
  description: "Renames measurements, tags and fields.",
  options: { replace: option.tables("One renaming each, applied in order.", replacement) },
  create({ replace }) {
    const complete = replace.filter(({ dest }) => dest !== "");
    const ofSeries = complete.filter(({ measurement, tag }) => measurement !== "" || tag !== "");
    const ofFields = complete.filter((each) => each.field !== "" && !ofSeries.includes(each));
    return processorOf(seriesStep(...ofSeries.map(renameInSeries)), fieldKeyStep(...ofFields.map(renameField)));
  },
});
