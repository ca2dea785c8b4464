import type { InputContext } from "../../../plugin/contracts.js";
import { fileChunks } from "../../../plugin/file-chunks.js";
import { decodeText, UTF8 } from "../../../plugin/text-decoding.js";
import { buildClientTls, type ClientTls } from "../../../plugin/tls.js";
import { withDeadline } from "../../shared/probes/deadline.js";
import { Certificate, pemBlocks } from "./certificate.js";
import { download, type Presented } from "./download.js";
import { readJks, readPkcs12 } from "./keystores.js";
import type { CertificateOptions } from "./options.js";
import { reportFinding } from "./report.js";
import { parseRoots, systemRoots } from "./roots.js";
import { fileLabel, type Source } from "./sources.js";

const MAX_FILE_BYTES = 16 * 1024 * 1024;
export const MAX_CERTIFICATES = 1000;
const DEFAULT_TIMEOUT_MILLIS = 5000;
const DER_SEQUENCE = 0x30;

async function readLimited(path: string, signal: AbortSignal): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of fileChunks(path, signal)) {
    if ((size += chunk.length) > MAX_FILE_BYTES) throw new Error(`the file is larger than ${MAX_FILE_BYTES} bytes`);
    chunks.push(Buffer.from(chunk));
  }
  return Buffer.concat(chunks);
}

function certificatesInFile(data: Buffer): Buffer[] {
  const text = decodeText(data, UTF8, () => {}).toString();
  if (text.includes("-----BEGIN ")) return pemBlocks(text);
  if (data[0] !== DER_SEQUENCE) throw new Error("the file is neither PEM nor DER");
  return [data];
}

/** Fetches the certificates of each source, and reports them. */
export class Collector {
  readonly timeoutMillis: number;
  private readonly options: CertificateOptions;
  private readonly context: InputContext;
  private readonly tls: ClientTls | undefined;
  private readonly serverName: string;
  private roots: readonly Certificate[] | undefined;

  constructor(options: CertificateOptions, context: InputContext) {
    this.options = options;
    this.context = context;
    this.tls = buildClientTls(options, true);
    this.serverName = options.server_name || options.tls_server_name;
    this.timeoutMillis = options.timeout.millis || DEFAULT_TIMEOUT_MILLIS;
  }

  async collect(source: Source, signal: AbortSignal): Promise<void> {
    const { options, context, tls } = this;
    if ("target" in source) {
      const serverName = this.serverName || source.target.host;
      const route = {
        tls,
        serverName,
        proxy: options.use_proxy ? (options.proxy_url ?? "environment") : undefined,
      } as const;
      return this.report(source.label, { host: serverName, signal }, () =>
        withDeadline(context.clock, this.timeoutMillis, signal, (cancel) => download(source, route, cancel)),
      );
    }
    if ("path" in source) {
      const read = source.kind === "jks" ? readJks : readPkcs12;
      return this.report(source.label, { trustedFrom: source.kind === "jks" ? 0 : 1, signal }, async () => ({
        certificates: await read(await readLimited(source.path, signal), await options.password.reveal()),
      }));
    }
    const paths = await source.glob.find({ filesOnly: true });
    if (paths.length === 0) context.error(new Error(`could not find file(s): ${source.glob.pattern}`));
    for (const path of paths)
      await this.report(fileLabel(path), { signal }, async () => ({
        certificates: certificatesInFile(await readLimited(path, signal)),
      }));
  }

  /** A key store vouches for its own certificates, from the index `trustedFrom` on. */
  private async report(
    source: string,
    { host = this.serverName, trustedFrom, signal }: { host?: string; trustedFrom?: number; signal: AbortSignal },
    fetch: () => Promise<Presented>,
  ): Promise<void> {
    const { options, context } = this;
    try {
      const presented = await fetch();
      if (presented.certificates.length > MAX_CERTIFICATES)
        throw new Error(`it has more than ${MAX_CERTIFICATES} certificates`);
      const certificates = presented.certificates.map((bytes) => new Certificate(bytes));
      this.roots ??= this.tls?.ca === undefined ? systemRoots() : parseRoots(this.tls.ca);
      const roots = trustedFrom === undefined ? this.roots : [...certificates.slice(trustedFrom), ...this.roots];
      const finding = { source, certificates, roots, host, staple: presented.staple };
      const metrics = reportFinding(finding, context.clock.now(), options.pad_serial_with_zeroes);
      context.addAll(options.exclude_root_certs ? metrics.slice(0, 1) : metrics);
    } catch (cause) {
      signal.throwIfAborted();
      context.error(new Error(`could not get the certificates of ${source}`, { cause }));
    }
  }
}
