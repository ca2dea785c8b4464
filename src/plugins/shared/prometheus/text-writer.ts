import type { ByteWriter } from "../../../line-protocol/byte-writer.js";
import type { Family, Member } from "./collection.js";
import { boundTagOf, escapeName, type Label, type NameKind } from "./naming.js";
import { formatNumber, millisOf } from "./numbers.js";

export interface TextOptions {
  readonly withHelp: boolean;
  readonly withTimestamps: boolean;
  /** Puts names in quotes where they need it, which only a reader that asked for UTF-8 understands. */
  readonly quotesNames?: boolean;
}

/** Dashboards and diffs of scrapes see this text, so it is Telegraf's. */
const HELP_TEXT = "Telegraf collected metric";

/** Appends families in version 0.0.4 of the text format. */
export function writeText(out: ByteWriter, families: readonly Family[], options: TextOptions): void {
  const spell = options.quotesNames === true ? quoteName : escapeName;
  const labelText = ({ name, value }: Label): string => `${spell(name, "label")}=${quote(value)}`;
  for (const { name: rawName, kind, members } of families) {
    const name = spell(rawName, "metric");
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
  const suffixed = (suffix: string): string => (isQuoted(name) ? `${name.slice(0, -1)}${suffix}"` : name + suffix);
  const partName = isHistogram ? suffixed("_bucket") : name;
  const before = labels === "" ? boundTag : `${labels},${boundTag}`;
  return [
    ...all.map(([bound, value]) => sampleText(partName, `${before}="${numberText(bound)}"`, value)),
    sampleText(suffixed("_sum"), labels, sum),
    sampleText(suffixed("_count"), labels, count),
  ];
}

function sampleText(name: string, labels: string, value: number): string {
  if (isQuoted(name)) return `{${name}${labels === "" ? "" : ","}${labels}} ${numberText(value)}`;
  return labels === "" ? `${name} ${numberText(value)}` : `${name}{${labels}} ${numberText(value)}`;
}

function numberText(value: number): string {
  return value === 0 ? "0" : formatNumber(value);
}

function isQuoted(name: string): boolean {
  return name.startsWith('"');
}

function quoteName(name: string, kind: NameKind): string {
  return escapeName(name, kind) === name ? name : quote(name);
}

function quote(text: string): string {
  return `"${text.replace(/[\\"\n]/g, (found) => (found === "\n" ? "\\n" : `\\${found}`))}"`;
}
