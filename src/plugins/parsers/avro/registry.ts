import { parseJson } from "../../../languages/json/index.js";
import { checkOption, describeError, ParseError, TemporaryError } from "../../../plugin/errors.js";
import { describeUrl, HttpClient, type HttpReply, type HttpTarget, parseHttpUrl } from "../../../plugin/http-client.js";
import { readCertificates } from "../../../plugin/tls/files.js";
import { type AvroSchema, parseSchema } from "./schema.js";

const TIMEOUT_MILLIS = 10_000;
const MAX_REPLY_BYTES = 4 * 1024 * 1024;
const MAX_SCHEMAS = 1000;
const NOT_FOUND = 404;

/** Fetches schemas by ID from a Confluent schema registry, each of them once. */
export class SchemaRegistry {
  private readonly target: HttpTarget;
  private readonly client: HttpClient;
  private readonly schemas = new Map<number, Promise<AvroSchema>>();

  constructor(url: string, authoritiesPath: string, stopping: AbortSignal) {
    this.target = checkOption("avro_schema_registry", () => parseHttpUrl(url));
    const ca = authoritiesPath === "" ? undefined : readCertificates("avro_schema_registry_cert", authoritiesPath).pem;
    this.client = new HttpClient({ timeoutMillis: TIMEOUT_MILLIS, ...(ca !== undefined && { tls: { ca } }) });
    stopping.addEventListener("abort", () => this.client.close());
  }

  /** Throws a `ParseError` if there is no such Avro schema, and a `TemporaryError` if the registry cannot say. */
  get(id: number): Promise<AvroSchema> {
    let schema = this.schemas.get(id);
    if (schema === undefined) {
      if (this.schemas.size >= MAX_SCHEMAS) this.schemas.delete(this.schemas.keys().next().value!);
      this.schemas.set(id, (schema = this.fetch(id)));
      schema.catch(() => this.schemas.delete(id));
    }
    return schema;
  }

  private async fetch(id: number): Promise<AvroSchema> {
    const registry = `the schema registry at ${describeUrl(this.target)}`;
    const reply = await this.request(id).catch((cause: unknown) => {
      throw new TemporaryError(`cannot reach ${registry}`, { cause });
    });
    if (reply.status === NOT_FOUND) throw new ParseError(`${registry} has no schema ${id}`);
    if (reply.status >= 300) throw new TemporaryError(`${registry} answered ${reply.status} ${reply.statusText}`);
    if (reply.isCut) throw new ParseError(`schema ${id} is larger than ${MAX_REPLY_BYTES} bytes`);
    const text = schemaTextOf(reply.body);
    if (text === undefined) throw new TemporaryError(`${registry} answered with something other than a schema`);
    try {
      return parseSchema(text);
    } catch (error) {
      throw new ParseError(`schema ${id} is no Avro schema: ${describeError(error)}`);
    }
  }

  private request(id: number): Promise<HttpReply> {
    const url = new URL(this.target.url);
    url.pathname = `${url.pathname.replace(/\/$/, "")}/schemas/ids/${id}`;
    return this.client.send({ ...this.target, url, method: "GET" }, MAX_REPLY_BYTES);
  }
}

function schemaTextOf(body: Buffer): string | undefined {
  try {
    const json = parseJson(body);
    const text = json instanceof Map ? json.get("schema") : undefined;
    return typeof text === "string" ? text : undefined;
  } catch {
    return undefined;
  }
}
