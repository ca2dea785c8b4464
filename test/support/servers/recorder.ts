import { once } from "node:events";
import {
  createServer,
  type IncomingHttpHeaders,
  type IncomingMessage,
  type Server,
  type ServerResponse,
} from "node:http";
import { createServer as createSecureServer, type ServerOptions } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { onTestFinished } from "vitest";

export interface Recorded {
  readonly method: string;
  /** As it stood in the request line. */
  readonly target: string;
  readonly path: string;
  readonly query: Record<string, string>;
  readonly headers: IncomingHttpHeaders;
  /** Inflated, if it was gzipped. */
  readonly body: string;
  readonly socket: Socket;
}

export interface Answer {
  readonly status: number;
  readonly headers?: Record<string, string>;
  /** An object is sent as JSON. */
  readonly body?: string | object;
}

/** Gives the answer, or nothing if it deals with the response itself. */
export type Responder = (request: Recorded, response: ServerResponse) => Answer | void | Promise<Answer | void>;

export interface Recorder {
  readonly url: string;
  readonly port: number;
  readonly server: Server;
  readonly requests: Recorded[];
  readonly connections: Socket[];
}

/** An HTTP server on loopback, or on a Unix socket, that keeps every request until the test ends. */
export async function startRecorder(
  respond: Responder = () => ({ status: 204 }),
  { tls, socketPath }: { tls?: ServerOptions; socketPath?: string } = {},
): Promise<Recorder> {
  const requests: Recorded[] = [];
  const connections: Socket[] = [];
  const handle = async (message: IncomingMessage, response: ServerResponse) => {
    const { method = "", url: target = "", headers, socket } = message;
    const bytes = await buffer(message).catch(() => undefined);
    if (bytes === undefined) return;
    const { pathname: path, searchParams } = new URL(target, "http://localhost");
    const text = (headers["content-encoding"] === "gzip" ? gunzipSync(bytes) : bytes).toString();
    const request = { method, target, path, query: Object.fromEntries(searchParams), headers, body: text, socket };
    requests.push(request);
    const answer = await respond(request, response);
    if (answer === undefined) return;
    const { body = "" } = answer;
    response
      .writeHead(answer.status, answer.headers)
      .end(typeof body === "string" || Buffer.isBuffer(body) ? body : JSON.stringify(body));
  };
  const server = tls === undefined ? createServer(handle) : createSecureServer(tls, handle);
  server.on("connection", (socket: Socket) => connections.push(socket));
  await once(
    server.listen(socketPath === undefined ? { port: 0, host: "127.0.0.1" } : { path: socketPath }),
    "listening",
  );
  onTestFinished(() => {
    server.close();
    for (const socket of connections) socket.destroy();
  });
  const { port } = server.address() as AddressInfo;
  return { url: `${tls === undefined ? "http" : "https"}://127.0.0.1:${port}`, port, server, requests, connections };
}
