import { Metric } from "../../../metric/metric.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import { describeKey } from "./algorithms.js";
import type { Certificate } from "./certificate.js";
import { describeStaple } from "./ocsp.js";
import { verify } from "./verification.js";

/** The certificates of one source. */
export interface Finding {
  readonly source: string;
  readonly certificates: readonly Certificate[];
  readonly roots: readonly Certificate[];
  /** The name that the first must be valid for, if any. */
  readonly host: string;
  readonly staple: Buffer | undefined;
}

export function reportFinding(finding: Finding, now: Timestamp, padsSerial: boolean): Metric[] {
  const { source, certificates, roots, host, staple } = finding;
  const trust = { roots, intermediates: certificates.slice(1), nowSeconds: now.seconds };
  const verdicts = certificates.map((certificate, i) => verify(certificate, i === 0 ? host : "", trust));
  const authorities = verdicts.flatMap((verdict) => (typeof verdict === "string" ? [] : verdict.slice(1)));
  return certificates.map((certificate, i) => {
    const verdict = verdicts[i]!;
    const error = typeof verdict === "string" ? `x509: ${verdict}` : undefined;
    // As in Telegraf, an intermediate counts as a leaf unless a valid chain runs through it.
    const type = certificate.isSelfSigned
      ? "root"
      : authorities.some((each) => each.equals(certificate))
        ? "intermediate"
        : "leaf";
    const metric = describe(certificate, now, padsSerial)
      .setTag("source", source)
      .setTag("type", type)
      .setTag("verification", error === undefined ? "valid" : "invalid")
      .setTag("ocsp_stapled", "no")
      .setFields({ verification_code: error === undefined ? 0 : 1, verification_error: error }, "int");
    if (i === 0 && staple !== undefined && staple.length > 0)
      describeStaple(
        metric,
        staple,
        trust.intermediates.find(({ subject }) => subject.key === certificate.issuer.key),
      );
    return metric;
  });
}

function describe(certificate: Certificate, now: Timestamp, padsSerial: boolean): Metric {
  const { subject, issuer, notBefore, notAfter } = certificate;
  const key = describeKey(certificate.publicKey);
  const tags = {
    common_name: subject.all("commonName").at(-1),
    organization: subject.all("organization")[0],
    organizational_unit: subject.all("unit")[0],
    country: subject.all("country")[0],
    province: subject.all("province")[0],
    locality: subject.all("locality")[0],
    issuer_common_name: issuer.all("commonName").at(-1),
    issuer_serial_number: issuer.all("serialNumber").at(-1),
    serial_number: certificate.serial.toString(16).padStart(padsSerial ? 16 : 0, "0"),
    signature_algorithm: certificate.algorithm.name,
    public_key_algorithm: key.name,
    san: (["dns", "email", "ip", "uri"] as const).flatMap((kind) => certificate.altNames(kind)).join(",") || undefined,
  };
  const seconds = now.seconds + now.nanos / 1e9;
  const times = {
    age: Math.trunc(seconds - notBefore),
    expiry: Math.trunc(notAfter - seconds),
    startdate: notBefore,
    enddate: notAfter,
  };
  return Metric.create("x509_cert", tags, now)
    .setFields(times, "int")
    .setFields({ public_key_length: key.bits }, "uint");
}
