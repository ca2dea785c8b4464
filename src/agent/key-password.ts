import { describeError, OptionError } from "../plugin/errors.js";
import { Secret, type SecretResolver } from "../plugin/secret.js";

/** A TLS key is opened when its plugin is created, so its password cannot be revealed later as other secrets are. */
export async function withKeyPassword(
  options: Record<string, unknown>,
  resolve: SecretResolver,
): Promise<Record<string, unknown>> {
  const { tls_key_pwd: password } = options;
  if (typeof password !== "string" || !password.includes("@{")) return options;
  try {
    return { ...options, tls_key_pwd: await new Secret(password, resolve).reveal() };
  } catch (error) {
    throw new OptionError("tls_key_pwd", describeError(error));
  }
}
