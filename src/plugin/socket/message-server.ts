import { loadDecompressor } from "../content-encoding.js";
import type { InputContext } from "../contracts.js";
import { OptionError, ParseError } from "../errors.js";
import type { SocketAddress } from "./address.js";
import type { Connection } from "./connection.js";
import { DatagramServer } from "./datagram-server.js";
import type { FramerFactory } from "./framing.js";
import type { SocketServerOptions } from "./options.js";
import { StreamServer } from "./stream-server.js";

const MAX_MESSAGE_BYTES = 16 * 1024 * 1024;

export interface MessageServerSettings {
  readonly address: SocketAddress;
  readonly options: SocketServerOptions;
  /** Chooses how streams are cut into messages of at most `maxBytes`. */
  readonly framing: (maxBytes: number) => FramerFactory;
  /** Gets one datagram, or the messages that one read of a stream completed. A stream waits for it. */
  readonly onMessages: (messages: Buffer[], peer: string) => void | Promise<void>;
}

async function readMessages(
  connection: Connection,
  openFramer: FramerFactory,
  { options, onMessages }: MessageServerSettings,
  context: InputContext,
): Promise<void> {
  const { peer } = connection;
  const messages: Buffer[] = [];
  const refuse = (error: ParseError): void => context.refuse(error, peer);
  const framer = openFramer({ message: (bytes) => void messages.push(bytes), error: refuse });
  try {
    for await (const chunk of options.content_encoding === "gzip" ? connection.inflatedChunks() : connection.chunks()) {
      framer.write(chunk);
      if (messages.length > 0) await onMessages(messages.splice(0), peer);
      await context.ready();
    }
    if (!connection.wasCut) framer.end();
    else if (framer.pendingBytes > 0)
      refuse(new ParseError(`the connection broke ${framer.pendingBytes} bytes into a message`));
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    refuse(new ParseError(`${error.message}; closing the connection`));
  }
  if (messages.length > 0) await onMessages(messages, peer);
}

/** A server that hands over whole, decompressed messages, whatever the kind of socket. Call it in `create`. */
export async function messageServer(
  settings: MessageServerSettings,
  context: InputContext,
): Promise<StreamServer | DatagramServer> {
  const { address, options, onMessages } = settings;
  const { content_encoding: encoding, max_decompression_size: maxInflated } = options;
  if (address.transport === "udp") {
    const decompress = await loadDecompressor(encoding, maxInflated);
    return new DatagramServer(address, options, context, (data, peer) => {
      try {
        return onMessages([decompress(data)], peer);
      } catch (error) {
        if (!(error instanceof ParseError)) throw error;
        return context.refuse(error, peer, data);
      }
    });
  }
  if (encoding !== "identity" && encoding !== "gzip")
    throw new OptionError("content_encoding", `a stream can be "identity" or "gzip"; "${encoding}" is for udp`);
  const maxBytes = Math.max(MAX_MESSAGE_BYTES, options.read_buffer_size);
  const openFramer = settings.framing(encoding === "gzip" ? Math.min(maxBytes, maxInflated) : maxBytes);
  return new StreamServer(address, options, context, (connection) =>
    readMessages(connection, openFramer, settings, context),
  );
}
