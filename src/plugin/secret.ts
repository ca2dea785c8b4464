const REFERENCE = /@\{(\w+):(\w+)\}/g;
const MASK = "<redacted>";
/** Hiding anything shorter would garble ordinary words in the log. */
const MIN_HIDDEN_LENGTH = 4;
/** Rotating tokens must not pile up. The ones used longest ago go first. */
const MAX_HIDDEN = 1000;

export type SecretResolver = (store: string, key: string) => Promise<string>;

const hidden = new Set<string>();

/** Keeps `value` out of every log line from now on. For credentials that did not come from a `Secret`. */
export function hideFromLogs(value: string): void {
  if (value.length < MIN_HIDDEN_LENGTH) return;
  hidden.delete(value);
  hidden.add(value);
  if (hidden.size > MAX_HIDDEN) hidden.delete(hidden.values().next().value!);
}

/** The text without known secrets and without passwords in URLs. */
export function redact(text: string): string {
  let result = text.includes("://") ? text.replace(/(:\/\/[^\s/:@]*:)[^\s/]*@/g, `$1${MASK}@`) : text;
  for (const value of hidden) if (result.includes(value)) result = result.replaceAll(value, MASK);
  return result;
}

/** A credential from the config, which may refer to secret stores as `@{store:key}`. It never prints. */
export class Secret {
  readonly #template: string;
  readonly #resolve: SecretResolver;

  constructor(template: string, resolve: SecretResolver) {
    this.#template = template;
    this.#resolve = resolve;
  }

  get isEmpty(): boolean {
    return this.#template === "";
  }

  get references(): { store: string; key: string }[] {
    return Array.from(this.#template.matchAll(REFERENCE), ([, store = "", key = ""]) => ({ store, key }));
  }

  /** Ask each time the value is needed: a store may rotate it. */
  async reveal(): Promise<string> {
    const values = await Promise.all(this.references.map(({ store, key }) => this.#resolve(store, key)));
    values.forEach(hideFromLogs);
    return this.#template.replace(REFERENCE, () => values.shift()!);
  }

  toString(): string {
    return MASK;
  }

  toJSON(): string {
    return MASK;
  }
}
