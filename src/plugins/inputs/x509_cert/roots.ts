import { rootCertificates } from "node:tls";
import { tryList, tryReadText } from "../../shared/host/host-files.js";
import { Certificate, pemBlocks } from "./certificate.js";

/** Where Debian, Red Hat, SUSE and Alpine keep their authorities. */
const BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];

/** Those that cannot be read are left out. */
export function parseRoots(pem: string): Certificate[] {
  return pemBlocks(pem).flatMap((bytes) => {
    try {
      return [new Certificate(bytes)];
    } catch {
      return [];
    }
  });
}

/** The system's authorities, or where it has none, those that come with Node.js. */
export function systemRoots(): Certificate[] {
  const { SSL_CERT_FILE: file, SSL_CERT_DIR: folders = "" } = process.env;
  const extras = folders
    .split(":")
    .flatMap((folder) => tryList(folder).map((name) => tryReadText(`${folder}/${name}`)));
  const bundle = (file ? [file] : BUNDLES).map(tryReadText).find(Boolean) ?? (file ? "" : rootCertificates.join("\n"));
  return parseRoots([bundle, ...extras].join("\n"));
}
