import { randomBytes } from "node:crypto";
import { once } from "node:events";
import type { Duplex } from "node:stream";
import { addressOf, dial, secure } from "../../../client/transport/dial.js";
import type { PluginContext } from "../../../plugin/context.js";
import { checkOption, OptionError } from "../../../plugin/errors.js";
import { credentialsOf } from "../../../plugin/http-client/url.js";
import { buildClientTls, type ClientTls } from "../../../plugin/tls.js";
import { firstReachable, parseBrokerUrl, within } from "../broker/connecting.js";
import type { MqttOptions } from "./options.js";
import { MqttSession, type SessionSettings } from "./session.js";

const SECURE_SCHEMES = ["ssl", "tls", "mqtts", "mqtt+ssl", "tcps", "wss"];
const SCHEMES = ["tcp", "mqtt", "ws", "unix", ...SECURE_SCHEMES];
const NEVER_EXPIRES = 0xffffffff;
/** MQTT's own limit. */
export const MAX_PACKET_BYTES = 2 ** 28 - 1;

export interface DialSettings extends Omit<SessionSettings, "trace"> {
  /** Whether TLS options apply even to a server whose scheme is a plain one. */
  readonly upgradesScheme: boolean;
}

function asksForTls({ protocol }: URL): boolean {
  return SECURE_SCHEMES.includes(protocol.slice(0, -1));
}

export class MqttDialer {
  private readonly options: MqttOptions;
  private readonly context: PluginContext;
  private readonly settings: DialSettings;
  private readonly servers: readonly URL[];
  private readonly tls: ClientTls | undefined;
  private readonly alwaysUsesTls: boolean;
  private readonly clientId: string;

  constructor(options: MqttOptions, context: PluginContext, settings: DialSettings) {
    if (options.servers.length === 0) throw new OptionError("servers", "name at least one broker");
    if (options.persistent_session && options.client_id === "")
      throw new OptionError("persistent_session", "needs a client_id");
    const configured = buildClientTls(options);
    this.options = options;
    this.context = context;
    this.settings = settings;
    this.servers = options.servers.map((text, i) =>
      checkOption(["servers", i], () => parseBrokerUrl(text, SCHEMES, configured === undefined ? "tcp" : "ssl")),
    );
    this.tls = configured ?? buildClientTls(options, this.servers.some(asksForTls));
    this.alwaysUsesTls = settings.upgradesScheme && configured !== undefined;
    // Every broker must take up to 23 letters and digits.
    this.clientId = options.client_id || `Tickwire${randomBytes(7).toString("hex")}`;
    if (configured !== undefined && !this.alwaysUsesTls && !this.servers.some(asksForTls))
      context.log.warn("The TLS options have no effect, because no server's URL starts with ssl:// or wss://");
  }

  /** `prepare` gets the session before its first packet, and may wait for `connected`. */
  open(prepare: (session: MqttSession, connected: Promise<void>) => Promise<void>): Promise<MqttSession> {
    const { options, context, settings } = this;
    const trace = options.client_trace ? (line: string) => context.log.debug(line) : undefined;
    return firstReachable(this.servers, (server) =>
      within(options.connection_timeout.millis || 30_000, context.signal, async (signal) => {
        const login = await this.login(server);
        const session = new MqttSession(await this.openStream(server, signal), context.clock, { ...settings, trace });
        signal.addEventListener("abort", () => session.fail(signal.reason));
        try {
          const properties = options.persistent_session ? { sessionExpiryInterval: NEVER_EXPIRES } : {};
          await prepare(
            session,
            session.connect({ ...login, clientId: this.clientId, clean: !options.persistent_session, properties }),
          );
          return session;
        } catch (error) {
          session.fail(error);
          throw error;
        }
      }),
    );
  }

  private async login(server: URL): Promise<{ username?: string; password?: Buffer }> {
    const inUrl = credentialsOf(server);
    const username = inUrl.username || (await this.options.username.reveal());
    const password = inUrl.password || (await this.options.password.reveal());
    if (password !== "") return { username, password: Buffer.from(password) };
    return username === "" ? {} : { username };
  }

  private async openStream(server: URL, signal: AbortSignal): Promise<Duplex> {
    if (server.protocol === "unix:")
      return dial({ host: "", port: 0, socketPath: server.host + server.pathname }, {}, signal);
    const usesTls = this.alwaysUsesTls || asksForTls(server);
    const isWebSocket = server.protocol.startsWith("ws");
    const address = addressOf(server, isWebSocket ? (usesTls ? 443 : 80) : usesTls ? 8883 : 1883);
    const plain = await dial(address, {}, signal);
    const socket = usesTls ? await secure(plain, address.host, { tls: this.tls }, signal) : plain;
    if (!isWebSocket) return socket;
    signal.addEventListener("abort", () => socket.destroy());
    const { WebSocket, createWebSocketStream } = await import("ws");
    const url = `${server.protocol}//${server.host}${server.pathname}${server.search}`;
    const webSocket = new WebSocket(url, "mqtt", {
      createConnection: () => socket,
      perMessageDeflate: false,
      maxPayload: MAX_PACKET_BYTES,
    });
    const stream = createWebSocketStream(webSocket).on("error", () => {});
    await once(webSocket, "open");
    return stream;
  }
}
