const plain = (name: string): string => name.trim().toLowerCase();

/** The first of the names that is not `wanted`, but differs from it only in letter case or outer blanks. */
export function nearMiss(wanted: string, names: readonly string[]): string | undefined {
  const target = plain(wanted);
  return names.find((name) => name !== wanted && plain(name) === target);
}

/** Keys that a config names, by the option that names them. */
export type ConfiguredKeys = Readonly<Record<string, readonly string[]>>;

/** A warning if the data's key is one that an option names, but for its letter case. */
export function misspeltKey(key: string, configured: ConfiguredKeys): string | undefined {
  for (const [option, names] of Object.entries(configured)) {
    const name = key === "" || names.includes(key) ? undefined : nearMiss(key, names);
    if (name !== undefined)
      return `${option} has ${JSON.stringify(name)}, which does not match the data's ${JSON.stringify(key)}`;
  }
  return undefined;
}
