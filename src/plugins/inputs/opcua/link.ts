import type { ClientSession, OPCUAClient, OPCUAClientOptions, UserIdentityInfo } from "node-opcua-client";
import type { PluginContext } from "../../../plugin/context.js";
import { chooseEndpoint } from "./endpoints.js";
import {
  checkLegacyPadding,
  configuredIdentity,
  type Identity,
  readCertificate,
  temporaryIdentity,
} from "./identity.js";
import type { Library } from "./library.js";
import type { OpcuaOptions } from "./options.js";

const GOODBYE_MILLIS = 2000;
const DEFAULT_SESSION_MILLIS = 20 * 60_000;

/** One connection and its session. Once it is lost, a new one takes its place. */
export class Link {
  isLost = false;
  private readonly library: Library;
  private readonly options: OpcuaOptions;
  private readonly context: PluginContext;
  private client: OPCUAClient | undefined;
  private session: ClientSession | undefined;

  constructor(library: Library, options: OpcuaOptions, context: PluginContext) {
    this.library = library;
    this.options = options;
    this.context = context;
  }

  /** If it throws, call `close`. */
  async open(signal: AbortSignal): Promise<void> {
    const { library, options } = this;
    const step = <T>(work: Promise<T>): Promise<T> => this.within(work, options.connect_timeout.millis, signal);
    const standIn = await temporaryIdentity(library);
    const scout = this.createClient(standIn, {}, signal);
    await step(scout.connect(options.endpoint));
    const endpoint = chooseEndpoint(await step(scout.getEndpoints()), options);
    await step(scout.disconnect());

    const needsIdentity =
      endpoint.securityMode !== library.MessageSecurityMode.None || options.auth_method === "Certificate";
    const identity = needsIdentity ? await configuredIdentity(library, options, this.context.log) : standIn;
    if (endpoint.securityPolicyUri === library.SecurityPolicy.Basic128Rsa15.toString()) checkLegacyPadding(identity);
    const pinned = options.remote_certificate === "" ? undefined : await readCertificate(options.remote_certificate);
    const shown = endpoint.serverCertificate as Buffer | null;
    if (pinned !== undefined && shown?.length && !shown.subarray(0, pinned.raw.length).equals(pinned.raw))
      throw new Error(`the server's certificate is not the one in ${options.remote_certificate}`);
    const serverCertificate = pinned?.raw ?? shown;
    const security = {
      securityMode: endpoint.securityMode,
      securityPolicy: endpoint.securityPolicyUri ?? "",
      ...(serverCertificate?.length ? { serverCertificate } : {}),
    };
    const client = this.createClient(identity, security, signal);
    await step(client.connect(options.endpoint));
    client.on("close", () => (this.isLost = true));
    this.session = await step(client.createSession(await this.login(identity)));
  }

  async ask<T>(request: (session: ClientSession) => Promise<T>, signal: AbortSignal): Promise<T> {
    const { session } = this;
    if (session === undefined) throw new Error("the session is closed");
    const { sessionId } = session;
    const answer = await this.within(request(session), this.options.request_timeout.millis, signal).finally(() => {
      // node-opcua replaces an ended session on its own, but registered IDs would mean other nodes in the new one.
      this.isLost ||= session.sessionId !== sessionId;
    });
    if (session.sessionId !== sessionId) throw new Error("the server has ended the session");
    return answer;
  }

  /** Servers allow few sessions, so this one is ended properly if the server still answers. */
  async close(): Promise<void> {
    const { client, session } = this;
    this.client = this.session = undefined;
    this.isLost = true;
    for (const each of [() => session?.close(), () => client?.disconnect()])
      await this.within(Promise.resolve(each()), GOODBYE_MILLIS).catch(() => {});
  }

  private createClient(identity: Identity, security: OPCUAClientOptions, signal: AbortSignal): OPCUAClient {
    signal.throwIfAborted();
    const { library, options } = this;
    const { raw, subjectAltName = "" } = identity.certificate;
    const key = library.crypto_utils.makePrivateKeyFromPem(identity.keyPem);
    const client = library.OPCUAClient.create({
      ...security,
      applicationName: "Tickwire",
      // A server compares the two, and a certificate that Telegraf made names Telegraf.
      applicationUri: /URI:([^,]+)/.exec(subjectAltName)?.[1] ?? "urn:tickwire:client",
      certificateKeyPairProvider: {
        getCertificate: () => raw,
        getCertificateChain: () => [raw],
        getPrivateKey: () => key,
      },
      connectionStrategy: { maxRetry: 0 },
      // Behind NAT, or by IP address, the server calls itself something else.
      endpointMustExist: false,
      requestedSessionTimeout: options.session_timeout.millis || DEFAULT_SESSION_MILLIS,
      defaultTransactionTimeout: Math.max(options.request_timeout.millis, options.connect_timeout.millis) + 1000,
    });
    if (options.client_trace) {
      // Only the kind: a whole request may hold a password.
      client.on("send_request", ({ schema }) => this.context.log.debug(`Sent ${schema.name}`));
      client.on("receive_response", ({ schema }) => this.context.log.debug(`Received ${schema.name}`));
    }
    return (this.client = client);
  }

  private async login({ certificate, keyPem }: Identity): Promise<UserIdentityInfo> {
    const { auth_method: method, username, password } = this.options;
    const { UserTokenType: types } = this.library;
    if (method === "UserName")
      return { type: types.UserName, userName: await username.reveal(), password: await password.reveal() };
    if (method === "Certificate")
      return { type: types.Certificate, certificateData: certificate.raw, privateKey: keyPem };
    return { type: types.Anonymous };
  }

  private within<T>(work: Promise<T>, millis: number, signal?: AbortSignal): Promise<T> {
    return new Promise((resolve, reject) => {
      const abort = (): void => reject(new Error("the gather was cancelled"));
      const expire = (): void => reject(new Error(`no answer in ${millis / 1000}s`));
      const cancel = millis > 0 ? this.context.clock.after(millis, expire) : undefined;
      if (signal?.aborted === true) abort();
      signal?.addEventListener("abort", abort);
      void work.then(resolve, reject).finally(() => {
        cancel?.();
        signal?.removeEventListener("abort", abort);
      });
    });
  }
}
