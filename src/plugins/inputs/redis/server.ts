import { unescape } from "node:querystring";
import type { Tags } from "../../../metric/series.js";
import { hideFromLogs } from "../../../plugin/secret.js";
import { parseSocketAddress, type SocketAddress } from "../../../plugin/socket/address.js";

export interface RedisServer {
  readonly address: SocketAddress;
  readonly username: string;
  readonly password: string;
  readonly tags: Tags;
  readonly hasScheme: boolean;
}

/** Reads `tcp://user:password@host:port` or `unix://user:password@/path`. Errors never quote the text. */
export function parseServer(text: string): RedisServer {
  const [, scheme, rest = ""] = /^(?:([a-z][\w+]*):\/\/)?(.*)$/is.exec(text)!;
  const [, login = "", place = ""] = (scheme === "unix" ? /^(?:([^/]*)@)?(.*)$/s : /^(?:(.*)@)?(.*)$/s).exec(rest)!;
  const [, username = "", password = ""] = /^([^:]*):?(.*)$/s.exec(login)!;
  for (const spelling of [password, unescape(password)]) hideFromLogs(spelling);
  if (scheme !== undefined && scheme !== "tcp" && scheme !== "unix")
    throw new Error('the scheme must be "tcp://" or "unix://"; the `tls_*` options turn TLS on');
  const common = { username: unescape(username), password: unescape(password), hasScheme: scheme !== undefined };
  if (scheme === "unix") {
    const socket = unescape(place);
    return { ...common, address: parseSocketAddress(`unix://${socket}`), tags: { socket } };
  }
  const [, hostAndPort, port] = /^([^/?]*:(\d+))(?:[/?].*)?$/.exec(place) ?? [];
  if (port === undefined) throw new Error('the address needs a port, as in "tcp://localhost:6379"');
  const server = hostAndPort!.replace(/^\[?(.*?)\]?:\d+$/, "$1");
  return { ...common, address: parseSocketAddress(`tcp://${hostAndPort}`), tags: { server, port } };
}
