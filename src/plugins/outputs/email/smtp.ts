import SMTPConnection, { type SMTPConnectionSendInfo } from "nodemailer/lib/smtp-connection";
import { Deadline } from "../../../client/transport/deadline.js";
import { dial } from "../../../plugin/socket/dial.js";
import type { ClientTls } from "../../../plugin/tls.js";
import type { Options } from "./options.js";

export interface Mail {
  readonly recipients: readonly string[];
  readonly content: Buffer;
}

/** A recipient that the server did not take. */
export interface Refusal {
  readonly recipient: string;
  readonly reply: string;
  readonly isFinal: boolean;
}

type SmtpError = NonNullable<SMTPConnectionSendInfo["rejectedErrors"]>[number];

/** "Authentication required" and "too many recipients" say nothing against the mail or its recipient. */
const MENDABLE_CODES = [530, 552];

/** Sends one mail on a connection of its own. Throws if the server could not be asked, or turned the sender away. */
export async function sendMail(
  options: Options,
  tls: ClientTls | undefined,
  mail: Mail,
  signal: AbortSignal,
): Promise<Refusal[]> {
  const { server, security, username, password, from, timeout } = options;
  const login = username.isEmpty ? undefined : { user: await username.reveal(), pass: await password.reveal() };
  const isSecure = security === "tls";
  const socket = await dial(server, isSecure ? tls : undefined, signal);
  const deadline = new Deadline(timeout.millis, signal);
  const smtp = new SMTPConnection({
    connection: socket,
    host: server.host,
    port: server.port,
    secure: isSecure,
    secured: isSecure,
    requireTLS: security === "starttls",
    ignoreTLS: security === "none",
    tls,
  });
  const broken = new Promise<never>((_, reject) => {
    smtp.on("error", reject);
    deadline.onEnd(reject);
  });
  const step = <T>(begin: (done: (error?: Error | null, result?: T) => void) => void): Promise<T> =>
    Promise.race([
      broken,
      new Promise<T>((resolve, reject) => begin((error, result) => (error ? reject(error) : resolve(result!)))),
    ]);
  try {
    await step((done) => smtp.connect(done));
    if (login !== undefined) await step((done) => smtp.login(login, done));
    const envelope = { from: from.address, to: [...mail.recipients] };
    const { rejectedErrors = [] } = await step<SMTPConnectionSendInfo>((done) =>
      smtp.send(envelope, mail.content, done),
    );
    smtp.quit();
    return rejectedErrors.map(refusalOf);
  } catch (error) {
    const { rejectedErrors, code, responseCode = 0, message } = error as SmtpError;
    if (rejectedErrors !== undefined) return rejectedErrors.map(refusalOf);
    if (code !== "EMESSAGE" || responseCode < 500) throw error;
    return mail.recipients.map((recipient) => ({ recipient, reply: message, isFinal: true }));
  } finally {
    deadline.release();
    smtp.close();
  }
}

function refusalOf({ recipient = "", message, responseCode = 0 }: SmtpError): Refusal {
  return { recipient, reply: message, isFinal: responseCode >= 500 && !MENDABLE_CODES.includes(responseCode) };
}
