import type { Clock } from "../../../plugin/clock.js";
import { OptionError } from "../../../plugin/errors.js";
import type { InternetAddress } from "../../../plugin/socket/address.js";
import { Channel } from "../../shared/devices/channel.js";
import type { SnmpOptions } from "./options.js";
import { messageLength } from "./protocol/ber.js";
import { communityEnvelope, type Envelope, type User, UserEnvelope } from "./protocol/envelopes.js";
import { Session } from "./protocol/session.js";

const DEFAULT_REPETITIONS = 50;

export function checkSecurity(options: SnmpOptions): void {
  if (options.version !== 3) return;
  const { sec_level: level = "plain" } = options;
  if (options.sec_name === "") throw new OptionError("sec_name", "version 3 needs a sec_name");
  if (level !== "plain" && (options.auth_protocol === undefined || options.auth_password.isEmpty))
    throw new OptionError("sec_level", "this level needs an auth_protocol and an auth_password");
  if (level === "encrypted" && (options.priv_protocol === undefined || options.priv_password.isEmpty))
    throw new OptionError("sec_level", "this level needs a priv_protocol and a priv_password");
}

/** A community or a user, with the secrets as they are now. */
export async function revealCredentials(options: SnmpOptions): Promise<string | User> {
  if (options.version !== 3) return (await options.community.reveal()) || "public";
  const { sec_level: level = "plain", auth_protocol, auth_password, priv_protocol, priv_password } = options;
  return {
    name: options.sec_name,
    contextName: options.context_name,
    auth: level === "plain" ? undefined : { protocol: auth_protocol!, password: await auth_password.reveal() },
    priv: level === "encrypted" ? { protocol: priv_protocol!, password: await priv_password.reveal() } : undefined,
  };
}

/** What is kept of one agent between gathers: its socket, and its keys, which are slow to derive. */
export class Device {
  readonly address: InternetAddress;
  readonly channel: Channel;
  private readonly options: SnmpOptions;
  private readonly clock: Clock;
  private held: { readonly identity: string; readonly envelope: Envelope } | undefined;

  constructor(address: InternetAddress, options: SnmpOptions, clock: Clock) {
    this.address = address;
    this.options = options;
    this.clock = clock;
    this.channel = new Channel({
      address,
      clock,
      timeoutMillis: options.timeout.millis,
      frameLength: messageLength,
      isUnconnected: options.unconnected_udp_socket,
    });
  }

  session(credentials: string | User, signal: AbortSignal): Session {
    const { version, retries, max_repetitions } = this.options;
    const identity = JSON.stringify(credentials);
    if (this.held?.identity !== identity) {
      const envelope =
        typeof credentials === "string"
          ? communityEnvelope(version || 2, credentials)
          : new UserEnvelope(credentials, this.clock);
      this.held = { identity, envelope };
    }
    const repetitions = version === 1 ? 0 : max_repetitions || DEFAULT_REPETITIONS;
    return new Session({ channel: this.channel, envelope: this.held.envelope, retries, repetitions, signal });
  }
}
