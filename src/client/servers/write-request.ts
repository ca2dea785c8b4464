import type { Credentials, Dialect, TargetSetting, WriteTarget } from "./dialect.js";

export const LINE_PROTOCOL_TYPE = "text/plain; charset=utf-8";

const SETTINGS: readonly TargetSetting[] = ["organization", "database", "retentionPolicy", "consistency", "sync"];

/** `path` below the base URL's own path, keeping its query. */
export function endpointUrl(base: URL, path: string): URL {
  const url = new URL(base);
  url.pathname = url.pathname.replace(/\/$/, "") + path;
  return url;
}

/** Throws a RangeError for a setting or precision that the server does not have. */
export function writeUrl(dialect: Dialect, base: URL, target: WriteTarget): URL {
  const url = endpointUrl(base, dialect.writePath);
  for (const setting of SETTINGS) {
    const value = target[setting];
    if (value === undefined || value === "") continue;
    const parameter = dialect.parameters[setting];
    if (parameter === undefined) throw new RangeError(`${dialect.name} has no "${setting}" setting`);
    // The one flag is spelled the other way round: no_sync.
    url.searchParams.set(parameter, typeof value === "boolean" ? String(!value) : value);
  }
  // Always named, because InfluxDB 3 and VictoriaMetrics would otherwise guess it from the size of a time.
  const precision = dialect.precisions[target.precision ?? "ns"];
  if (precision === undefined) {
    const known = Object.keys(dialect.precisions).join(", ");
    throw new RangeError(`${dialect.name} has no precision "${target.precision}"; it takes ${known}`);
  }
  url.searchParams.set("precision", precision);
  return url;
}

/** The value of the Authorization header, if there is anything to say. */
export function authorization(
  dialect: Dialect,
  { token = "", username = "", password = "" }: Credentials,
): string | undefined {
  if (token !== "") return `${dialect.tokenScheme(token)} ${token}`;
  return username === "" && password === "" ? undefined : basicAuthorization(username, password);
}

export function basicAuthorization(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
}
