import { join } from "node:path";
import { type HttpTarget, parseHttpUrl } from "../../../plugin/http-client.js";
import type { OptionsOf } from "../../../plugin/option-types.js";
import { parseSocketAddress, type UnixAddress } from "../../../plugin/socket/address.js";
import { buildClientTls, type ClientTls, type clientTlsOptions } from "../../../plugin/tls.js";

export const DEFAULT_ENDPOINT = "unix:///var/run/docker.sock";

type TlsOptions = OptionsOf<typeof clientTlsOptions>;

export interface Endpoint extends HttpTarget {
  readonly tls: ClientTls | undefined;
  /** Set to use this API version whatever the daemon offers. */
  readonly version?: string | undefined;
}

function endpointAt(text: string, options: TlsOptions): Endpoint {
  const [, scheme, rest = ""] = /^(unix|tcp|https?):\/\/(.+)$/s.exec(text) ?? [];
  if (scheme === undefined)
    throw new Error('expected "unix:///path", "tcp://host:port" or "ENV"; ssh and npipe are not supported');
  const tls = buildClientTls(options, scheme === "https");
  const protocol = tls === undefined ? "http" : "https";
  if (scheme !== "unix") return { ...parseHttpUrl(`${protocol}://${rest}`), tls };
  return { url: new URL(`${protocol}://localhost`), socketPath: (parseSocketAddress(text) as UnixAddress).path, tls };
}

/** With "ENV", the variables of the `docker` command say where and how to connect. */
export function resolveEndpoint(text: string, options: TlsOptions): Endpoint {
  if (text !== "ENV") return endpointAt(text || DEFAULT_ENDPOINT, options);
  const { DOCKER_HOST, DOCKER_CERT_PATH, DOCKER_TLS_VERIFY, DOCKER_API_VERSION = "" } = process.env;
  const version = DOCKER_API_VERSION.trim().replace(/^v/, "") || undefined;
  if (version !== undefined && !/^\d+\.\d+$/.test(version))
    throw new Error('DOCKER_API_VERSION must be a version such as "1.44"');
  const files = DOCKER_CERT_PATH && {
    tls_ca: join(DOCKER_CERT_PATH, "ca.pem"),
    tls_cert: join(DOCKER_CERT_PATH, "cert.pem"),
    tls_key: join(DOCKER_CERT_PATH, "key.pem"),
    insecure_skip_verify: !DOCKER_TLS_VERIFY,
  };
  return { ...endpointAt(DOCKER_HOST || DEFAULT_ENDPOINT, { ...options, ...files }), version };
}
