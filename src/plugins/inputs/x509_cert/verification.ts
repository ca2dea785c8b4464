// Finds a chain of trust. Failures are in Go's words, since a field stores them.
import { isSignedBy } from "./algorithms.js";
import type { Certificate } from "./certificate.js";
import { constraintProblem, hostProblem } from "./names.js";

export const MAX_SIGNATURE_CHECKS = 100;
const UNKNOWN_AUTHORITY = "certificate signed by unknown authority";
const BAD_SIGNATURES: Readonly<Record<string, string>> = {
  ec: "x509: ECDSA verification failure",
  ed25519: "x509: Ed25519 verification failure",
};

export interface Trust {
  readonly roots: readonly Certificate[];
  readonly intermediates: readonly Certificate[];
  readonly nowSeconds: number;
}

/** The chain from a certificate up to a root, or why there is none. */
export type Verdict = readonly Certificate[] | string;

export function verify(certificate: Certificate, host: string, trust: Trust): Verdict {
  const problem = timeProblem(certificate, trust) ?? (host === "" ? undefined : hostProblem(certificate, host));
  if (problem !== undefined) return problem;
  if (trust.roots.some((root) => root.equals(certificate))) return [certificate];
  return extend([certificate], trust, { checks: 0 });
}

function timeProblem({ notBefore, notAfter }: Certificate, { nowSeconds }: Trust): string | undefined {
  if (nowSeconds >= notBefore && nowSeconds <= notAfter) return undefined;
  const show = (seconds: number): string => new Date(seconds * 1000).toISOString().replace(".000", "");
  const relation = nowSeconds < notBefore ? `before ${show(notBefore)}` : `after ${show(notAfter)}`;
  return `certificate has expired or is not yet valid: current time ${show(nowSeconds)} is ${relation}`;
}

function extend(chain: readonly Certificate[], trust: Trust, budget: { checks: number }): Verdict {
  const child = chain.at(-1)!;
  let hint: string | undefined;
  let failure: string | undefined;
  for (const parent of [...trust.roots, ...trust.intermediates]) {
    if (parent.subject.key !== child.issuer.key || chain.some((each) => each.equals(parent))) continue;
    if (++budget.checks > MAX_SIGNATURE_CHECKS)
      return "signature check attempts limit reached while verifying certificate chain";
    const flaw = signatureProblem(child, parent);
    if (flaw !== undefined) {
      const name =
        parent.subject.all("commonName").at(-1) ?? parent.subject.all("organization")[0] ?? `serial:${parent.serial}`;
      hint ??= ` (possibly because of ${JSON.stringify(flaw)} while trying to verify candidate authority certificate ${JSON.stringify(name)})`;
      continue;
    }
    const longer = [...chain, parent];
    const verdict =
      authorityProblem(parent, chain, trust) ?? (trust.roots.includes(parent) ? longer : extend(longer, trust, budget));
    if (typeof verdict !== "string") return verdict;
    failure = verdict;
  }
  return failure ?? UNKNOWN_AUTHORITY + (hint ?? "");
}

function signatureProblem(child: Certificate, parent: Certificate): string | undefined {
  const { name, hash } = child.algorithm;
  if (!parent.maySign) return "x509: invalid signature: parent certificate cannot sign this kind of certificate";
  if (hash === "MD5" || hash === "SHA1") return `x509: cannot verify signature: insecure algorithm ${name}`;
  if (isSignedBy(child.der, parent.publicKey)) return undefined;
  return BAD_SIGNATURES[parent.publicKey.asymmetricKeyType ?? ""] ?? "crypto/rsa: verification error";
}

function authorityProblem(parent: Certificate, below: readonly Certificate[], trust: Trust): string | undefined {
  if (!parent.isAuthority && !trust.roots.includes(parent))
    return "certificate is not authorized to sign other certificates";
  if (below.length - 1 > parent.maxPathLength) return "too many intermediates for path length constraint";
  return timeProblem(parent, trust) ?? below.map((each) => constraintProblem(parent, each)).find(Boolean);
}
