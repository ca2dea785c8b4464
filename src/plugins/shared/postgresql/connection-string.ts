// PostgreSQL's two ways of writing a connection: `host=db user=me` and `postgres://me@db`. Errors never quote the text.
import { unescape } from "node:querystring";
import { compareUtf8 } from "../../../metric/text-order.js";

export interface Pair {
  readonly key: string;
  readonly value: string;
  /** As written, with the space before it. */
  readonly text: string;
}

const PAIR = /\s*([^\s=]+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|(?!')((?:[^\s\\]|\\.)*))/sy;
const URL_PARTS = /^postgres(?:ql)?:\/\/(?:([^/?#]*)@)?([^/?#]*)\/*([^?#]*)\??([^#]*)/s;
const PRIVATE_KEYS = new Set(["password", "sslpassword", "sslcert", "sslkey", "sslmode", "sslrootcert"]);

function keywordPairs(text: string): Pair[] {
  const pairs: Pair[] = [];
  PAIR.lastIndex = 0;
  while (PAIR.lastIndex < text.trimEnd().length) {
    const at = PAIR.lastIndex;
    const [whole, key, quoted, bare] = PAIR.exec(text) ?? [];
    if (whole === undefined || !/^[\w.]+$/.test(key!))
      throw new Error(`expected key=value or a postgres:// URL at character ${at + 1}`);
    pairs.push({ key: key!, value: (quoted ?? bare!).replace(/\\(['\\])/g, "$1"), text: whole });
  }
  return pairs;
}

function pairOf(key: string, value: string): Pair {
  return { key, value, text: ` ${key}=${/[ ='\\]/.test(value) ? `'${value.replace(/['\\]/g, "\\$&")}'` : value}` };
}

function urlPairs(login: string | undefined, authority: string, database: string, query: string): Pair[] {
  const [, user, password] = login === undefined ? [] : /^([^:]*)(?::(.*))?$/s.exec(login)!;
  const places = authority
    .split(",")
    .filter(Boolean)
    .map((place) => /^(?:\[(.*)\]|([^:]*))(?::(\d*))?$/.exec(place));
  // Both happen when a password has a "/", which would otherwise put its remainder into tags.
  if (places.includes(null) || (login === undefined && database.includes("@")))
    throw new Error("the URL is malformed: check its port, and percent-encode any / ? # or @ in its parts");
  const ports = places.map((place) => place![3] ?? "");
  const parts = {
    user,
    password,
    host: places.map((place) => place![1] ?? place![2]).join(",") || undefined,
    port: ports.some(Boolean) ? ports.join(",") : undefined,
    dbname: database || undefined,
  };
  return [
    ...Object.entries(parts).flatMap(([key, value]) => (value === undefined ? [] : [pairOf(key, unescape(value))])),
    ...Array.from(new URLSearchParams(query), ([key, value]) => pairOf(key, value)),
  ];
}

export function parseConnectionString(text: string): Pair[] {
  const [, login, authority, database = "", query = ""] = URL_PARTS.exec(text) ?? [];
  return authority === undefined ? keywordPairs(text) : urlPairs(login, authority, database, query);
}

/** As keywords, without credentials and TLS settings. Those from a URL are sorted. */
export function publicForm(text: string): string {
  const kept = parseConnectionString(text).filter(({ key }) => !PRIVATE_KEYS.has(key));
  const parts = kept.map((pair) => pair.text);
  return (URL_PARTS.test(text) ? parts.sort(compareUtf8) : parts).join("").trim();
}
