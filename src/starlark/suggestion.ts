const MAX_NAME_LENGTH = 100;

/**
 * ` (did you mean x?)` or nothing. Scripts can store these messages, so the rule is starlark-go's and not the
 * config's: ignoring case and underscores, less than half of the name may need editing.
 */
export function suggestion(name: string, candidates: Iterable<string>, sigil = ""): string {
  if (name.length > MAX_NAME_LENGTH) return "";
  const fold = (text: string): string => text.replaceAll("_", "").toLowerCase();
  const folded = fold(name);
  let best = "";
  let bestCost = (folded.length + 1) >> 1;
  for (const candidate of candidates) {
    const cost = editsBetween(folded, fold(candidate));
    if (cost < bestCost) [best, bestCost] = [` (did you mean ${sigil}${candidate}?)`, cost];
  }
  return best;
}

function editsBetween(from: string, to: string): number {
  const costs = [0];
  for (let i = 1; i <= from.length; i++) costs.push(i);
  for (const letter of to) {
    let diagonal = costs[0]!++;
    for (let i = 1; i <= from.length; i++) {
      const replaced = diagonal + Number(from[i - 1] !== letter);
      diagonal = costs[i]!;
      costs[i] = Math.min(replaced, diagonal + 1, costs[i - 1]! + 1);
    }
  }
  return costs[from.length]!;
}
