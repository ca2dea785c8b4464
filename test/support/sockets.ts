import { once } from "node:events";
import { type IncomingHttpHeaders, type IncomingMessage, request as httpRequest } from "node:http";
import { request as httpsRequest, type RequestOptions } from "node:https";
import { connect, type Socket } from "node:net";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  body: string;
}

/** One request on a connection of its own: a POST if it has a body. */
export async function ask(url: string, body?: string | Uint8Array, options: RequestOptions = {}): Promise<Answer> {
  const send = url.startsWith("https") ? httpsRequest : httpRequest;
  const request = send(url, { method: body === undefined ? "GET" : "POST", agent: false, ...options });
  const [response] = (await once(request.end(body), "response")) as [IncomingMessage];
  request.on("error", () => {});
  return { status: response.statusCode!, headers: response.headers, body: await text(response) };
}

/** A connection to a loopback port or a Unix socket, until the test ends. */
export async function openSocket(target: number | string) {
  const socket: Socket = typeof target === "number" ? connect(target, "127.0.0.1") : connect(target);
  onTestFinished(() => void socket.destroy());
  let received = "";
  socket.on("data", (chunk) => (received += chunk.toString())).on("error", () => {});
  const closed = new Promise((resolve) => socket.once("close", resolve));
  await once(socket, "connect");
  return { socket, closed, received: () => received };
}

/** The port in a plugin's "Listening on" line, for a config that asked for port 0. */
export function listeningPort(logs: readonly string[]): number {
  return Number(/Listening on \S+:(\d+)/.exec(logs.join("\n"))![1]);
}
