import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect } from "amqplib";
import { launch, type Running } from "../launch.js";
import { eventually, freePort, portOpens } from "../network.js";

/** The script in sbin would switch to the rabbitmq user. */
export const RABBITMQ_SERVER = "/usr/lib/rabbitmq/bin/rabbitmq-server";
const START_MILLIS = 120_000;

export interface RabbitOptions {
  /** PEM files. Adds a TLS port, where EXTERNAL logs in the common name of a client's certificate. */
  readonly tls?: { readonly ca: string; readonly cert: string; readonly key: string };
  /** The one user, whose password is the same. */
  readonly user?: string;
  readonly maxMessageBytes?: number;
}

export interface RabbitServer {
  /** With the user and the password. */
  readonly url: string;
  readonly port: number;
  readonly tlsPort: number;
  /** Starts it again after `stop`, on the same ports and data. */
  start(): Promise<void>;
  stop(signal?: "SIGTERM" | "SIGKILL"): Promise<void>;
  restart(): Promise<void>;
  /** Stops it and its port mapper, and removes its data. */
  close(): Promise<void>;
}

function configOf(port: number, tlsPort: number, { tls, user = "guest", maxMessageBytes }: RabbitOptions): string {
  const lines = [
    `listeners.tcp.1 = 127.0.0.1:${port}`,
    `default_user = ${user}`,
    `default_pass = ${user}`,
    "log.console = true",
    "log.console.level = warning",
    "log.file = false",
  ];
  if (maxMessageBytes !== undefined) lines.push(`max_message_size = ${maxMessageBytes}`);
  if (tls !== undefined) {
    lines.push(
      `listeners.ssl.1 = 127.0.0.1:${tlsPort}`,
      `ssl_options.cacertfile = ${tls.ca}`,
      `ssl_options.certfile = ${tls.cert}`,
      `ssl_options.keyfile = ${tls.key}`,
      "ssl_options.verify = verify_peer",
      "ssl_cert_login_from = common_name",
      "auth_mechanisms.1 = PLAIN",
      "auth_mechanisms.2 = EXTERNAL",
    );
  }
  return `${lines.join("\n")}\n`;
}

/** Debian's RabbitMQ on loopback, which takes about ten seconds. Guard its tests with `missing(RABBITMQ_SERVER)`, and `close` it. */
export async function startRabbitmq(options: RabbitOptions = {}): Promise<RabbitServer> {
  const folder = mkdtempSync(join(tmpdir(), "tickwire-rabbitmq-"));
  const [port, tlsPort, mapperPort, nodePort] = await Promise.all([freePort(), freePort(), freePort(), freePort()]);
  const { user = "guest" } = options;
  const url = `amqp://${user}:${user}@127.0.0.1:${port}/`;
  writeFileSync(join(folder, "rabbitmq.conf"), configOf(port, tlsPort, options));
  writeFileSync(join(folder, "plugins"), options.tls === undefined ? "[]." : "[rabbitmq_auth_mechanism_ssl].");
  const env = {
    HOME: folder,
    // Makes the script become the Erlang VM, so that signals reach it.
    RUNNING_UNDER_SYSTEMD: "true",
    ERL_EPMD_ADDRESS: "127.0.0.1",
    ERL_EPMD_PORT: String(mapperPort),
    RABBITMQ_NODENAME: "tickwire@localhost",
    RABBITMQ_DIST_PORT: String(nodePort),
    RABBITMQ_CONF_ENV_FILE: join(folder, "none"),
    RABBITMQ_CONFIG_FILE: join(folder, "rabbitmq.conf"),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(folder, "plugins"),
    RABBITMQ_MNESIA_BASE: join(folder, "data"),
    RABBITMQ_LOG_BASE: join(folder, "log"),
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS:
      "+S 1:1 +sbwt none +sbwtdcpu none +sbwtdio none -start_epmd false -kernel inet_dist_use_interface {127,0,0,1}",
  };
  // Without a port mapper to find, Erlang would start one as a daemon that outlives the tests.
  const mapper = launch("epmd", [], { env });
  let running: Running | undefined;
  const server: RabbitServer = {
    url,
    port,
    tlsPort,
    async start() {
      const started = (running = launch(RABBITMQ_SERVER, [], { env, cwd: folder }));
      await eventually(async () => {
        if (started.process.exitCode === null) await (await connect(url)).close();
      }, START_MILLIS);
      if (started.process.exitCode !== null)
        throw new Error(`RabbitMQ did not start: ${started.stdout()}${started.stderr()}`);
    },
    async stop(signal = "SIGTERM") {
      await running?.stop(signal);
      running = undefined;
    },
    async restart() {
      await server.stop();
      await server.start();
    },
    async close() {
      await server.stop("SIGKILL");
      await mapper.stop("SIGKILL");
      rmSync(folder, { recursive: true, force: true });
    },
  };
  try {
    await portOpens(mapperPort);
    await server.start();
  } catch (error) {
    await server.close();
    throw error;
  }
  return server;
}
