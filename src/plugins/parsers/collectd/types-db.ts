import { parseGoFloat } from "../../../languages/go-number.js";

export interface DataSource {
  readonly name: string;
  readonly isGauge: boolean;
}

const SOURCE = /^([^:]*):(COUNTER|DERIVE|GAUGE|ABSOLUTE):([^:]*):([^:,]*),?$/;

/** The data sources of each type in a types.db file. Lines that make no sense are passed over. */
export function parseTypesDb(text: string): [type: string, sources: DataSource[]][] {
  return text.split(/[\r\n]+/).flatMap((line): [string, DataSource[]][] => {
    const [type = "", ...words] = line.trim().split(/\s+/);
    const sources = words.flatMap(parseSource);
    return type === "" || type.startsWith("#") || sources.length < words.length ? [] : [[type, sources]];
  });
}

function parseSource(word: string): DataSource[] {
  const [, name, kind, ...range] = SOURCE.exec(word) ?? [];
  const isValid = name !== undefined && range.every((limit) => limit === "U" || parseGoFloat(limit) !== undefined);
  return isValid ? [{ name, isGauge: kind === "GAUGE" }] : [];
}
