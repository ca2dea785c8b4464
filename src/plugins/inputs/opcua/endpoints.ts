import type { EndpointDescription } from "node-opcua-client";
import { type OpcuaOptions, opcuaOptions } from "./options.js";

/** In the order of their numbers on the wire. */
const MODES = ["Invalid", "None", "Sign", "SignAndEncrypt"];
const LOGINS = ["Anonymous", "UserName", "Certificate", "IssuedToken"];

const policyShape = opcuaOptions.security_policy.facts.shape;
const POLICIES = policyShape.kind === "choice" ? policyShape.choices : [];

function offerOf({ securityPolicyUri, securityMode, userIdentityTokens }: EndpointDescription): {
  policy: string;
  mode: string;
  logins: string[];
} {
  return {
    policy: securityPolicyUri?.split("#")[1] ?? "",
    mode: MODES[securityMode] ?? "",
    logins: [...new Set(userIdentityTokens?.map(({ tokenType }) => LOGINS[tokenType] ?? ""))],
  };
}

/** The strongest endpoint that the config allows. A login that it lacks is no reason to settle for a weaker one. */
export function chooseEndpoint(endpoints: readonly EndpointDescription[], options: OpcuaOptions): EndpointDescription {
  const isPlain = options.security_policy === "None" || options.security_mode === "None";
  const [policy, mode] = isPlain ? ["None", "None"] : [options.security_policy, options.security_mode];
  const login = options.auth_method === "auto" ? "Anonymous" : options.auth_method;
  const [best] = endpoints
    .filter((endpoint) => {
      const offer = offerOf(endpoint);
      return (
        (policy === "auto" ? POLICIES : [policy]).includes(offer.policy) && (mode === "auto" || mode === offer.mode)
      );
    })
    .sort((a, b) => b.securityMode - a.securityMode || b.securityLevel - a.securityLevel);
  if (best !== undefined && offerOf(best).logins.includes(login)) return best;
  const offers = endpoints.map(offerOf).map((offer) => `${offer.policy}/${offer.mode} (${offer.logins.join(", ")})`);
  throw new Error(
    `no endpoint fits ${policy}/${mode} (${login}); the server offers ${[...new Set(offers)].join(", ")}`,
  );
}
