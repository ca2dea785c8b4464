import type { CookieJar } from "tough-cookie";
import { hideFromLogs } from "../secret.js";

const MAX_COOKIES = 200;
/** Shorter values are settings such as "true", not sessions, and hiding them would garble the log. */
const MIN_SESSION_LENGTH = 12;

/** The cookies of one session. */
export class Cookies {
  private readonly jar: CookieJar;

  private constructor(jar: CookieJar) {
    this.jar = jar;
  }

  static async create(): Promise<Cookies> {
    const { CookieJar: Jar } = await import("tough-cookie");
    return new Cookies(new Jar(undefined, { rejectPublicSuffixes: false, prefixSecurity: "unsafe-disabled" }));
  }

  /** The value of the Cookie header, or "". */
  headerFor(url: URL): string {
    return this.jar.getCookieStringSync(url.href);
  }

  /** Past the limit, the oldest cookies stay, since the session's are among them. */
  async keep(url: URL, setCookies: readonly string[]): Promise<void> {
    const { jar } = this;
    for (const text of setCookies) {
      const value = jar.setCookieSync(text, url.href, { ignoreError: true })?.value ?? "";
      if (value.length >= MIN_SESSION_LENGTH) hideFromLogs(value);
    }
    for (const { domain, path, key } of (await jar.store.getAllCookies()).slice(MAX_COOKIES))
      await jar.store.removeCookie(domain, path, key);
  }
}
