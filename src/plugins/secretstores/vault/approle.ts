import type { Clock } from "../../../plugin/clock.js";
import { type Grant, Lease } from "../../../plugin/lease.js";
import * as option from "../../../plugin/option.js";
import type { OptionsOf } from "../../../plugin/option-types.js";
import { hideFromLogs } from "../../../plugin/secret.js";
import { asObject, type JsonObject } from "../../shared/secrets/json.js";
import { type VaultApi, VaultError } from "./api.js";

/** The part of a token's life after which it is renewed. */
const RENEW_AFTER = 2 / 3;
/** A renewal that gives less has run into the token's maximum age. */
const LEAST_RENEWAL_MILLIS = 10_000;

export const appRoleOptions = {
  role_id: option.string("The role's id.").required("role"),
  secret: option.secret("The secret id, or a token that wraps it.").required("secret"),
  response_wrapped: option.boolean("Whether `secret` is a wrapping token."),
};

function grantOf(reply: JsonObject): Grant<string> {
  const { client_token: value, lease_duration: seconds } = asObject(reply.auth) ?? {};
  if (typeof value !== "string") throw new Error("Vault's reply has no client_token");
  hideFromLogs(value);
  return { value, millis: Number(seconds) * 1000 * RENEW_AFTER || Infinity };
}

/** A token that is renewed for as long as Vault allows, and then replaced by logging in again. */
export function leaseAppRoleToken(api: VaultApi, role: OptionsOf<typeof appRoleOptions>, clock: Clock): Lease<string> {
  let token: string | undefined;
  /** A wrapping token opens only once. */
  let unwrapped: { wrapper: string; id: string } | undefined;

  async function secretId(): Promise<string> {
    const wrapper = await role.secret.reveal();
    if (!role.response_wrapped) return wrapper;
    if (unwrapped?.wrapper !== wrapper) {
      const id = asObject((await api.call("sys/wrapping/unwrap", wrapper.trim(), {})).data)?.secret_id;
      if (typeof id !== "string") throw new Error("the wrapping token holds no secret_id");
      hideFromLogs(id);
      unwrapped = { wrapper, id };
    }
    return unwrapped.id;
  }

  async function renew(current: string): Promise<Grant<string> | undefined> {
    try {
      const grant = grantOf(await api.call("auth/token/renew-self", current, {}));
      return grant.millis >= LEAST_RENEWAL_MILLIS && grant.millis < Infinity ? grant : undefined;
    } catch (error) {
      if (error instanceof VaultError && error.status < 500) return undefined;
      throw error;
    }
  }

  return new Lease(clock, async () => {
    const grant =
      (token === undefined ? undefined : await renew(token)) ??
      grantOf(await api.call("auth/approle/login", "", { role_id: role.role_id, secret_id: await secretId() }));
    token = grant.value;
    return grant;
  });
}
