import { pbkdf2Sync, randomBytes } from "node:crypto";
import { userInfo } from "node:os";
import { freePort } from "../network.js";
import { startConfigured } from "./configured.js";

export interface MosquittoOptions {
  /** PEM files. Adds a TLS port that requires a client certificate. */
  readonly tls?: { readonly ca: string; readonly cert: string; readonly key: string };
  /** More lines for mosquitto.conf. */
  readonly settings?: string;
}

/** May use only the topics under `allowed/`. Anonymous clients may use all. */
export const MOSQUITTO_LOGIN = { username: "limited", password: "sesame-open" };

function passwordLine(): string {
  const salt = randomBytes(12);
  const hash = pbkdf2Sync(MOSQUITTO_LOGIN.password, salt, 101, 64, "sha512");
  return `${MOSQUITTO_LOGIN.username}:$7$101$${salt.toString("base64")}$${hash.toString("base64")}\n`;
}

/** Debian's Mosquitto on loopback, which keeps sessions across a restart. Guard its tests with `missing("mosquitto")`, and `close` it. */
export async function startMosquitto({ tls, settings = "" }: MosquittoOptions = {}) {
  const [port, tlsPort] = await Promise.all([freePort(), freePort()]);
  const secure =
    tls &&
    `listener ${tlsPort} 127.0.0.1\ncafile ${tls.ca}\ncertfile ${tls.cert}\nkeyfile ${tls.key}\nrequire_certificate true`;
  const server = await startConfigured("mosquitto", port, (folder) => ({
    passwords: passwordLine(),
    rights: `topic readwrite #\nuser ${MOSQUITTO_LOGIN.username}\ntopic readwrite allowed/#\n`,
    config: [
      `user ${userInfo().username}`,
      "allow_anonymous true",
      "set_tcp_nodelay true",
      `password_file ${folder}/passwords`,
      `acl_file ${folder}/rights`,
      "persistence true",
      `persistence_location ${folder}/`,
      settings,
      secure ?? "",
      `listener ${port} 127.0.0.1\n`,
    ].join("\n"),
  }));
  return { ...server, url: `tcp://127.0.0.1:${port}`, port, tlsPort };
}
