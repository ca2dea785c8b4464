import { allOptions, type Catalog } from "./reference.js";

const MARKER = '<!-- The rest is written by "npm run docs" from the plugins\' definitions. -->';

/** Keeps the page's own text, and lists each plugin's differences and refused options below it. */
export function compatibilityPage(current: string, catalog: Catalog): string {
  const sections = [...catalog].flatMap(([kind, definitions]) =>
    [...definitions].flatMap(([name, { differences = [], options }]) => {
      const refused = new Map<string, string[]>();
      for (const [key, { shape, description }] of allOptions(options)) {
        if (shape.kind === "refused") refused.set(description, [...(refused.get(description) ?? []), `\`${key}\``]);
      }
      const items = [
        ...differences,
        ...Array.from(refused, ([reason, keys]) => `Refused: ${keys.join(", ")}. ${reason}`),
      ];
      return items.length === 0 ? [] : `### ${kind}.${name}\n\n${items.map((item) => `- ${item}`).join("\n")}`;
    }),
  );
  return `${[current.split(MARKER)[0]!.trimEnd(), MARKER, ...sections].join("\n\n")}\n`;
}
