export type JsonObject = Readonly<Record<string, unknown>>;

/** `JSON.parse`, without its errors, which quote the text. */
export function parseSecretJson(text: string, what: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch {
    throw new Error(`${what} is not valid JSON`);
  }
}

export function asObject(value: unknown): JsonObject | undefined {
  return typeof value === "object" && value !== null && !Array.isArray(value) ? (value as JsonObject) : undefined;
}
