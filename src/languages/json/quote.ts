const UNSAFE_IN_HTML = /[<>&\u2028\u2029]/g;

/** A JSON string as Go writes it, with the characters that matter in HTML escaped. */
export function quoteGoJson(text: string): string {
  return JSON.stringify(text).replace(UNSAFE_IN_HTML, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
