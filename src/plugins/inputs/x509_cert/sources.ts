import { addressOf } from "../../../client/transport/dial.js";
import { compilePathGlob, type PathGlob } from "../../../languages/path-glob.js";
import type { Target } from "../../shared/probes/exchange.js";

export interface ServerSource {
  readonly kind: "tls" | "smtp";
  /** The value of the `source` tag. */
  readonly label: string;
  readonly target: Target;
}

export type Source =
  | ServerSource
  | { readonly kind: "files"; readonly glob: PathGlob }
  | { readonly kind: "jks" | "pkcs12"; readonly label: string; readonly path: string };

export function parseSource(text: string): Source {
  if (/^(file:\/\/|\/|[a-z]:\\)/i.test(text))
    return { kind: "files", glob: compilePathGlob(text.replace(/^file:\/\/(\/(?=[a-z]:\/))?/i, "")) };
  const scheme = /^(\w+):\/\//.exec(text)?.[1]?.toLowerCase() ?? "";
  if (scheme.startsWith("udp")) throw new Error(`${scheme}:// needs DTLS, which Node.js lacks`);
  if (scheme === "wincertstore")
    throw new Error("wincertstore:// needs Windows, whose certificate store is not supported");
  if (!/^(https|tcp[46]?|smtp|jks|pkcs12)$/.test(scheme) || !URL.canParse(text))
    throw new Error("must be an absolute path, or a URL with file, https, tcp, smtp, jks or pkcs12");
  const url = new URL(text);
  if (scheme === "jks" || scheme === "pkcs12")
    return { kind: scheme, label: url.href, path: decodeURIComponent(url.pathname) };
  if (url.port === "" && scheme !== "https") throw new Error(`${scheme}:// needs a port`);
  // The URL class would add a slash, and drop port 443.
  const [, authority = "", rest = ""] = /:\/\/(?:[^/?#]*@)?([^/?#]*)(.*)/s.exec(text)!;
  const label = `${scheme}://${authority}${/:\d+$/.test(authority) ? "" : ":443"}${rest}`;
  const family = scheme === "tcp4" ? 4 : scheme === "tcp6" ? 6 : 0;
  return { kind: scheme === "smtp" ? "smtp" : "tls", label, target: { ...addressOf(url), family } };
}

/** Escaped as Go escapes the path of a URL. */
export function fileLabel(path: string): string {
  const escape = (run: string): string => Buffer.from(run).toString("hex").toUpperCase().replace(/../g, "%$&");
  return `file://${path.replace(/[^\w.~$&+,/:;=@-]+/g, escape)}`;
}
