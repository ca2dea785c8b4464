import type { ByteWriter } from "../../../line-protocol/byte-writer.js";
import type { Family, Member } from "./collection.js";
import { boundTagOf, escapeName, type Label } from "./naming.js";
import { formatNumber, millisOf } from "./numbers.js";

export interface TextOptions {
  readonly withHelp: boolean;
  readonly withTimestamps: boolean;
}

/** Dashboards and diffs of scrapes see this text, so it is Telegraf's. */
export const HELP_TEXT = "Telegraf collected metric";

/** Appends families in version 0.0.4 of the text format, where names must keep to the legacy characters. */
export function writeText(out: ByteWriter, families: readonly Family[], options: TextOptions): void {
  for (const { name: rawName, kind, members } of families) {
    const name = escapeName(rawName, "metric");
    if (options.withHelp) out.text(`# HELP ${name} ${HELP_TEXT}\n`);
    out.text(`# TYPE ${name} ${kind}\n`);
    const boundTag = boundTagOf(kind);
    for (const member of members) {
      const labels = member.labels.map(labelText).join(",");
      const ending = options.withTimestamps ? ` ${millisOf(member.time)}\n` : "\n";
      if (boundTag === undefined) out.text(sampleText(name, labels, member.value) + ending);
      else out.text(distributionLines(name, boundTag, labels, member).join(ending) + ending);
    }
  }
}

function distributionLines(name: string, boundTag: string, labels: string, { parts, sum, count }: Member): string[] {
  const isHistogram = boundTag === "le";
  const all = [...(parts ?? [])];
  if (isHistogram && parts?.has(Infinity) !== true) all.push([Infinity, count]);
  const partName = isHistogram ? `${name}_bucket` : name;
  const before = labels === "" ? boundTag : `${labels},${boundTag}`;
  return [
    ...all.map(([bound, value]) => sampleText(partName, `${before}="${numberText(bound)}"`, value)),
    sampleText(`${name}_sum`, labels, sum),
    sampleText(`${name}_count`, labels, count),
  ];
}

function sampleText(name: string, labels: string, value: number): string {
  return labels === "" ? `${name} ${numberText(value)}` : `${name}{${labels}} ${numberText(value)}`;
}

function numberText(value: number): string {
  return value === 0 ? "0" : formatNumber(value);
}

function labelText({ name, value }: Label): string {
  return `${escapeName(name, "label")}="${value.replace(/[\\"\n]/g, (found) => (found === "\n" ? "\\n" : `\\${found}`))}"`;
}
