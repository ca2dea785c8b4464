import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

export interface Identity {
  /** Paths of PEM files. */
  readonly cert: string;
  readonly key: string;
  /** Their contents, ready for `node:tls`. */
  readonly pem: { readonly cert: string; readonly key: string };
}

export interface Certificates {
  readonly ca: Identity;
  /** For localhost, 127.0.0.1 and ::1. */
  readonly server: Identity;
  /** For client.example. */
  readonly client: Identity;
  /** Self-signed, so nothing trusts it. */
  readonly stranger: Identity;
}

let folder: string | undefined;
let made: Certificates | undefined;

afterAll(() => {
  if (folder !== undefined) rmSync(folder, { recursive: true, force: true });
  folder = made = undefined;
});

function issue(name: string, extensions: string[], issuer?: Identity): Identity {
  folder ??= mkdtempSync(join(tmpdir(), "tickwire-tls-"));
  const [cert, key] = [join(folder, `${name}.pem`), join(folder, `${name}.key`)];
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -config /dev/null".split(" ");
  request.push(
    "-subj",
    `/CN=${name}`,
    "-out",
    cert,
    "-keyout",
    key,
    ...extensions.flatMap((text) => ["-addext", text]),
  );
  if (issuer !== undefined) request.push("-CA", issuer.cert, "-CAkey", issuer.key);
  execFileSync("openssl", request, { stdio: "pipe" });
  return { cert, key, pem: { cert: readFileSync(cert, "utf8"), key: readFileSync(key, "utf8") } };
}

/** Made with `openssl` on first use, and removed when the test file ends. */
export function certificates(): Certificates {
  if (made !== undefined) return made;
  const ca = issue("authority", ["basicConstraints=critical,CA:TRUE", "keyUsage=keyCertSign"]);
  const loopback = "subjectAltName=DNS:localhost,IP:127.0.0.1,IP:::1";
  made = {
    ca,
    server: issue("localhost", [loopback, "extendedKeyUsage=serverAuth,clientAuth"], ca),
    client: issue("client", ["subjectAltName=DNS:client.example", "extendedKeyUsage=clientAuth"], ca),
    stranger: issue("stranger", [loopback]),
  };
  return made;
}
