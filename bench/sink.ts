import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";

export interface Sink {
  readonly url: string;
  close(): void;
}

/** Answers every write with 204, as a database that is never the bottleneck would. */
export async function startSink(onBody: (text: string) => void): Promise<Sink> {
  const server = createServer((request, response) => {
    void buffer(request).then(
      (body) => {
        response.writeHead(request.method === "POST" ? 204 : 404).end();
        onBody((request.headers["content-encoding"] === "gzip" ? gunzipSync(body) : body).toString());
      },
      () => {},
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}
