import { type ConfirmChannel, connect } from "amqplib";
import { eventually, freePort } from "../support/network.js";
import { startRabbitmq } from "../support/servers/rabbitmq.js";

export interface Source {
  /** The input's table, and the output's buffer settings. */
  readonly input: string;
  readonly buffer: string;
  /** How long the agent may be behind the sender, and so how long to let it work before a kill. */
  readonly lagMillis: number;
  /** Tries until the message is acknowledged. */
  send(message: string): Promise<void>;
  restart?(): Promise<void>;
  close(): Promise<void>;
}

const PATIENCE_MILLIS = 120_000;

export async function listenerSource(): Promise<Source> {
  const port = await freePort();
  return {
    input: `[[inputs.influxdb_v2_listener]]\nservice_address = "127.0.0.1:${port}"`,
    buffer: 'buffer_strategy = "disk"\nbuffer_directory = "buffer"',
    lagMillis: 0,
    send: (body) =>
      eventually(async () => {
        const { status } = await fetch(`http://127.0.0.1:${port}/api/v2/write`, {
          method: "POST",
          body,
          signal: AbortSignal.timeout(10_000),
        });
        if (status !== 204) throw new Error(`status ${status}`);
      }, PATIENCE_MILLIS),
    close: async () => {},
  };
}

export async function rabbitSource(): Promise<Source> {
  const rabbit = await startRabbitmq();
  let channel: ConfirmChannel | undefined;
  async function open() {
    const connection = await connect(rabbit.url);
    connection.on("error", () => {}).on("close", () => (channel = undefined));
    const opened = await connection.createConfirmChannel();
    await opened.on("error", () => {}).assertQueue("chaos", { durable: true });
    return opened;
  }
  return {
    input: `[[inputs.amqp_consumer]]\nbrokers = ["${rabbit.url}"]\nqueue = "chaos"\nstartup_error_behavior = "retry"`,
    buffer: "",
    lagMillis: 500,
    send: (message) =>
      eventually(async () => {
        const confirming = (channel ??= await open());
        await new Promise((resolve, reject) =>
          confirming.sendToQueue("chaos", Buffer.from(message), { persistent: true }, (error) =>
            error ? reject(error) : resolve(undefined),
          ),
        );
      }, PATIENCE_MILLIS),
    restart: () => rabbit.restart(),
    close: () => rabbit.close(),
  };
}
