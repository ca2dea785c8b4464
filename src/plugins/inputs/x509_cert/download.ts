import type { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { isIP, type Socket } from "node:net";
import { connect } from "node:tls";
import { compileNoProxy } from "../../../plugin/http-client/no-proxy.js";
import { parseProxyUrl, proxyRouter } from "../../../plugin/http-client/proxy.js";
import type { ClientTls } from "../../../plugin/tls.js";
import { dialStream, readUntil, type Target } from "../../shared/probes/exchange.js";
import type { ServerSource } from "./sources.js";

const MAX_REPLY_BYTES = 64 * 1024;
/** The last line of an SMTP reply has no hyphen after its code. */
const REPLY_END = /^(\d{3})( .*)?\r?\n/m;

export interface Presented {
  readonly certificates: readonly Buffer[];
  readonly staple?: Buffer | undefined;
}

export interface Route {
  readonly tls: ClientTls | undefined;
  readonly serverName: string;
  readonly proxy: URL | "environment" | undefined;
}

/** What a server shows in its handshake, whether or not it can be trusted. */
export async function download({ kind, target }: ServerSource, route: Route, signal: AbortSignal): Promise<Presented> {
  const socket = await reach(target, kind === "smtp" ? undefined : route.proxy, signal);
  try {
    if (kind === "smtp") await askForTls(socket, route.serverName, signal);
    const name = isIP(route.serverName) === 0 ? { servername: route.serverName } : {};
    const options = { ...route.tls, ...name, socket, rejectUnauthorized: false, requestOCSP: true };
    // Node.js's own check of the name would use up the list of certificates.
    const secured = connect({ ...options, checkServerIdentity: () => undefined }).on("error", () => {});
    let staple: Buffer | undefined;
    secured.on("OCSPResponse", (response: Buffer | null) => (staple = response ?? undefined));
    await once(secured, "secureConnect", { signal });
    const certificates: Buffer[] = [];
    let next: X509Certificate | undefined = secured.getPeerX509Certificate();
    for (; next !== undefined; next = next.issuerCertificate) certificates.push(next.raw);
    secured.destroy();
    return { certificates, staple };
  } finally {
    socket.destroy();
  }
}

function reach(target: Target, setting: Route["proxy"], signal: AbortSignal): Promise<Socket> {
  const proxy = setting === "environment" ? environmentProxy(target) : setting;
  const tunnel = proxyRouter(proxy, {})(new URL("https://tunnel.invalid"));
  return tunnel === undefined ? dialStream(target, signal) : tunnel.connect(target, signal);
}

function environmentProxy(target: Target): URL | undefined {
  const { ALL_PROXY, all_proxy, NO_PROXY, no_proxy } = process.env;
  const text = ALL_PROXY || all_proxy;
  return !text || compileNoProxy(NO_PROXY || no_proxy || "")(target) ? undefined : parseProxyUrl(text);
}

async function askForTls(socket: Socket, name: string, signal: AbortSignal): Promise<void> {
  const isWhole = (bytes: Buffer): boolean =>
    bytes.length > MAX_REPLY_BYTES || REPLY_END.test(bytes.toString("latin1"));
  for (const [command, code] of [
    ["", "220"],
    [`EHLO ${name}\r\n`, "250"],
    ["STARTTLS\r\n", "220"],
  ] as const) {
    socket.write(command);
    const reply = REPLY_END.exec((await readUntil(socket, signal, isWhole)).toString("latin1"));
    if (reply?.[1] !== code)
      throw new Error(
        `expected SMTP code ${code} after ${command.trim() || "connecting"}, got ${JSON.stringify(reply?.[0].trim().slice(0, 200) ?? "")}`,
      );
  }
}
