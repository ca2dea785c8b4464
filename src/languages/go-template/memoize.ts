const MAX_KEPT = 256;

/** Keeps what was compiled from a text. The texts can come from data, so the cache is bounded. */
export function memoize<T extends object>(compile: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>();
  return (text) => {
    let compiled = known.get(text);
    if (compiled === undefined) {
      if (known.size >= MAX_KEPT) known.clear();
      known.set(text, (compiled = compile(text)));
    }
    return compiled;
  };
}
