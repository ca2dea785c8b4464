import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";
import { onTestFinished } from "vitest";

export interface ReceivedMail {
  readonly to: string[];
  readonly isSecure: boolean;
  readonly user: unknown;
  /** Unfolded, one for each header. */
  readonly headers: string[];
  readonly body: string;
}

export function smtpReply(responseCode: number, message: string): Error {
  return Object.assign(new Error(message), { responseCode });
}

/** A mail server on loopback that keeps what it accepts until the test ends. It offers STARTTLS only if it has a key. */
export async function startSmtp(options: ConstructorParameters<typeof SMTPServer>[0] = {}) {
  const mails: ReceivedMail[] = [];
  const server = new SMTPServer({
    authOptional: true,
    disableReverseLookup: true,
    disabledCommands: options.key === undefined ? ["STARTTLS"] : [],
    closeTimeout: 10,
    async onData(stream, { envelope, secure, user }, done) {
      const [head = "", ...rest] = (await text(stream)).split("\r\n\r\n");
      const headers = head.replace(/\r\n[ \t]/g, " ").split("\r\n");
      const to = envelope.rcptTo.map(({ address }) => address);
      mails.push({ to, isSecure: secure, user, headers, body: rest.join("\r\n\r\n").trimEnd() });
      done();
    },
    ...options,
  });
  // Clients that refuse its certificate hang up in the handshake.
  server.on("error", () => {});
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => new Promise<void>((resolve) => server.close(resolve)));
  return { address: `127.0.0.1:${(server.server.address() as AddressInfo).port}`, mails };
}
