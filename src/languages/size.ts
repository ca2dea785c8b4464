const PREFIXES = "KMGTPE";
const TERM = /(\d{1,20}(?:\.\d{0,20})?|\.\d{1,20}) ?(?:([kKMGTPE])(i?))?B/y;

/** Bytes in `1024`, `10MB` (powers of 1000) or `1.5GiB` (powers of 1024). Undefined if it is none of these. */
export function parseSize(text: string): number | undefined {
  if (/^\d*$/.test(text)) return Number(text);
  let total = 0;
  TERM.lastIndex = 0;
  do {
    const [, amount, prefix, binary] = TERM.exec(text) ?? [];
    if (amount === undefined) return undefined;
    const power = prefix === undefined ? 0 : PREFIXES.indexOf(prefix.toUpperCase()) + 1;
    total += Number(amount) * (binary === "i" ? 1024 : 1000) ** power;
  } while (TERM.lastIndex < text.length);
  return Math.floor(total);
}
