// amqplib's `connect` insists on opening the socket, which rules out proxies and cancelling. So this file
// builds on two of its inner classes, and package.json pins its version.
import { createRequire } from "node:module";
import type { Socket } from "node:net";
import type { ChannelModel } from "amqplib";
import { VERSION } from "../../../plugin/version.js";

export interface Login {
  readonly mechanism: string;
  readonly response: Buffer;
}

interface RawConnection {
  open(fields: object, done: (error: Error | null) => void): void;
}

const FRAME_BYTES = 128 * 1024;

const requireInner = createRequire(createRequire(import.meta.url).resolve("amqplib"));
const { Connection } = requireInner("./lib/connection.js") as { Connection: new (socket: Socket) => RawConnection };
const { ChannelModel: Model } = requireInner("./lib/channel_model.js") as {
  ChannelModel: new (connection: RawConnection) => ChannelModel;
};

const CLIENT_PROPERTIES = {
  product: "Tickwire",
  version: VERSION,
  capabilities: {
    publisher_confirms: true,
    "basic.nack": true,
    consumer_cancel_notify: true,
    "connection.blocked": true,
    authentication_failure_close: true,
  },
};

/** Opens AMQP on a connected socket. `onEnd` hears of errors and of the close, from the first moment. */
export function handshake(
  socket: Socket,
  broker: URL,
  login: Login,
  onEnd: (cause?: Error) => void,
): Promise<ChannelModel> {
  const heartbeat = broker.searchParams.get("heartbeat");
  const virtualHost = decodeURIComponent(broker.pathname.slice(1)) || "/";
  const fields = {
    ...login,
    clientProperties: CLIENT_PROPERTIES,
    locale: "en_US",
    channelMax: Number(broker.searchParams.get("channel_max")),
    frameMax: FRAME_BYTES,
    heartbeat: Number(heartbeat) || null,
    virtualHost,
    capabilities: "",
    insist: 0,
  };
  const connection = new Connection(socket);
  const model = new Model(connection).on("error", onEnd).on("close", onEnd);
  return new Promise((resolve, reject) => {
    connection.open(fields, (error) => {
      if (error === null) resolve(model);
      else if (!error.message.startsWith("Expected ConnectionOpenOk")) reject(error);
      else reject(new Error(`the virtual host "${virtualHost}" does not exist, or this user may not use it`));
    });
  });
}
