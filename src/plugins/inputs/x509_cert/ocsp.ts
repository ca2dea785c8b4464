// A stapled OCSP response (RFC 6960).
import type { Metric } from "../../../metric/metric.js";
import { describeError } from "../../../plugin/errors.js";
import { isSignedBy } from "./algorithms.js";
import { Certificate } from "./certificate.js";
import { Der } from "./der.js";

const STATUSES = ["good", "revoked", "unknown"];
/** Go's zero time, which Telegraf gives for a response that names no next update. */
const NEVER = -62_135_596_800;

export function describeStaple(metric: Metric, response: Buffer, issuer: Certificate | undefined): void {
  try {
    const outer = new Der(response);
    if (outer.at(0).integer !== 0n) throw new Error(`the responder gave error ${outer.at(0).integer}`);
    const signed = outer.at(1).at(0).at(1).inner;
    const data = signed.at(0);
    const first = data.marked(0) === undefined ? 0 : 1;
    const answer = data.at(first + 2).at(0);
    const code = answer.at(1).tag & 0x1f;
    const fields = {
      ocsp_status_code: code,
      ocsp_revoked_at: STATUSES[code] === "revoked" ? answer.at(1).at(0).time : undefined,
      ocsp_produced_at: data.at(first + 1).time,
      ocsp_this_update: answer.at(2).time,
      ocsp_next_update: answer.marked(0)?.at(0).time ?? NEVER,
    };
    const isVerified = issuer !== undefined && isVouchedFor(signed, issuer);
    metric.setFields(fields, "int").setTag("ocsp_stapled", "yes");
    metric.setTag("ocsp_status", STATUSES[code] ?? "unknown").setTag("ocsp_verified", isVerified ? "yes" : "no");
  } catch (error) {
    metric.setField("ocsp_error", describeError(error));
  }
}

/** Signed by the issuer, or by a responder whose certificate the issuer signed. */
function isVouchedFor(signed: Der, issuer: Certificate): boolean {
  const responder = signed.marked(0)?.at(0).children[0];
  if (isSignedBy(signed, issuer.publicKey)) return true;
  return (
    responder !== undefined &&
    isSignedBy(responder, issuer.publicKey) &&
    isSignedBy(signed, new Certificate(responder.whole).publicKey)
  );
}
