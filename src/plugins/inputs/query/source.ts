import { type Client, connect, type QueryOptions, type Row } from "../../../client/index.js";
import { OptionError } from "../../../plugin/errors.js";
import { revealHeaders } from "../../../plugin/http-client.js";
import { buildClientTls, type ClientTls } from "../../../plugin/tls.js";
import { USER_AGENT } from "../../../plugin/version.js";
import type { Options } from "./options.js";
import type { Window } from "./windows.js";

export type Language = NonNullable<Options["language"]>;

/** Each server's languages, its default first. */
const LANGUAGES: Readonly<Record<Options["server"], readonly [Language, ...Language[]]>> = {
  influxdb1: ["influxql", "flux"],
  influxdb2: ["flux", "influxql"],
  influxdb3: ["sql", "influxql"],
  questdb: ["sql"],
};

const OWN_DECLARE = /^(?:\s|--[^\n]*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*declare\b/i;

/** The server and the query to ask it. */
export class Source {
  readonly language: Language;
  private readonly options: Options;
  private readonly tls: ClientTls | undefined;

  constructor(options: Options) {
    this.options = options;
    this.language = options.language ?? LANGUAGES[options.server][0];
    this.tls = buildClientTls(options, true);
    checkOptions(options, this.language);
  }

  /** For one gather, since a store may rotate the credentials. */
  async connect(): Promise<Client> {
    const { url, server, organization, token, username, password, headers, timeout } = this.options;
    return connect({
      url,
      server,
      organization: organization || undefined,
      token: (await token.reveal()) || undefined,
      username: (await username.reveal()) || undefined,
      password: (await password.reveal()) || undefined,
      headers: { "user-agent": USER_AGENT, ...(await revealHeaders(headers)) },
      tls: this.tls,
      timeoutMs: Math.min(timeout.millis, 2 ** 31 - 1),
    });
  }

  rows(client: Client, window: Window, signal: AbortSignal): AsyncIterable<Row> {
    const { server, query, database } = this.options;
    const [start, stop] = [new Date(window.start), new Date(window.stop)];
    if (server === "questdb") return client.query(withDeclaredBounds(query, start, stop), { signal });
    const how: QueryOptions = {
      language: this.language,
      params: { start, stop },
      database: database || undefined,
      signal,
    };
    const hasSeries = this.language === "influxql" && server !== "influxdb3";
    return client.query(query, hasSeries ? { ...how, includeMeasurement: true } : how);
  }
}

/** QuestDB binds nothing over HTTP, so the bounds, which are Tickwire's own, become SQL variables ahead of the query. */
function withDeclaredBounds(query: string, start: Date, stop: Date): string {
  const bounds = `DECLARE @start := '${start.toISOString()}', @stop := '${stop.toISOString()}'`;
  return OWN_DECLARE.test(query) ? query.replace(OWN_DECLARE, `${bounds},`) : `${bounds}\n${query}`;
}

function checkOptions({ server, query, database, organization }: Options, language: Language): void {
  if (!LANGUAGES[server].includes(language))
    throw new OptionError("language", `${server} takes only ${LANGUAGES[server].join(" and ")}`);
  const hasDatabase = language !== "flux" && server !== "questdb";
  if (hasDatabase && database === "") throw new OptionError("database", "name the database to query");
  if (!hasDatabase && database !== "")
    throw new OptionError("database", language === "flux" ? "a Flux query names its own bucket" : "QuestDB has none");
  if (organization !== "" && (server !== "influxdb2" || language !== "flux"))
    throw new OptionError("organization", "is only for Flux on InfluxDB 2");
  const prefix = language === "flux" ? "params." : server === "questdb" ? "@" : "$";
  if (!query.includes(`${prefix}stop`))
    throw new OptionError("query", `it must keep to its window: use ${prefix}start and ${prefix}stop`);
}
