import { readFileSync } from "node:fs";
import { parseGoBool } from "../../../languages/go-number.js";
import { describeUrl, HttpClient, type HttpTarget } from "../../../plugin/http-client.js";
import { asObject, type JsonObject, parseSecretJson } from "../../shared/secrets/json.js";

const TIMEOUT_MILLIS = 60_000;
const MAX_REPLY_BYTES = 4 * 1024 * 1024;

export class VaultError extends Error {
  readonly status: number;
  readonly reply: JsonObject;

  constructor(where: string, status: number, reply: JsonObject) {
    const reasons = Array.isArray(reply.errors) ? reply.errors.join("; ").replace(/\s+/g, " ").slice(0, 300) : "";
    super(`${where} answered with status ${status}${reasons === "" ? "" : `: ${reasons}`}`);
    this.status = status;
    this.reply = reply;
  }
}

function clientFromEnvironment(env: NodeJS.ProcessEnv): HttpClient {
  const file = (path: string | undefined): Buffer | undefined => (path ? readFileSync(path) : undefined);
  return new HttpClient({
    timeoutMillis: TIMEOUT_MILLIS,
    proxy: "environment",
    // A standby server sends its clients to the active one with 307.
    redirects: "same-request",
    tls: {
      ca: file(env.VAULT_CACERT),
      cert: file(env.VAULT_CLIENT_CERT),
      key: file(env.VAULT_CLIENT_KEY),
      servername: env.VAULT_TLS_SERVER_NAME || undefined,
      rejectUnauthorized: parseGoBool(env.VAULT_SKIP_VERIFY ?? "") !== true,
    },
  });
}

/** Vault's HTTP API. */
export class VaultApi {
  private readonly address: HttpTarget;
  private http: HttpClient | undefined;

  constructor(address: HttpTarget) {
    this.address = address;
  }

  /** A GET, or a PUT if there is a body. Throws a `VaultError` for any status but 2xx. */
  async call(path: string, token: string, body?: object): Promise<JsonObject> {
    const url = new URL(this.address.url);
    const steps = path.split("/").filter(Boolean).map(encodeURIComponent);
    url.pathname = `${url.pathname.replace(/\/$/, "")}/v1/${steps.join("/")}`;
    const namespace = process.env.VAULT_NAMESPACE;
    const headers = {
      "x-vault-request": "true",
      ...(token && { "x-vault-token": token }),
      ...(namespace && { "x-vault-namespace": namespace }),
    };
    const target = { ...this.address, url };
    const request = { ...target, method: body ? "PUT" : "GET", headers, body: body && JSON.stringify(body) };
    const reply = await (this.http ??= clientFromEnvironment(process.env)).send(request, MAX_REPLY_BYTES);
    if (reply.isCut) throw new Error(`Vault's reply is longer than ${MAX_REPLY_BYTES} bytes`);
    const text = reply.body.toString();
    const isOk = reply.status < 300;
    const isJson = isOk ? text !== "" : text.startsWith("{");
    const document = (isJson ? asObject(parseSecretJson(text, "Vault's reply")) : undefined) ?? {};
    if (!isOk) throw new VaultError(describeUrl(target), reply.status, document);
    return document;
  }

  close(): void {
    this.http?.close();
  }
}
