import { type Answer, type Recorded, startRecorder } from "./recorder.js";

/** A fake of Vault's documented API: the key-value mounts "one" and "two" with a secret "app", and one AppRole. */
export async function startVaultFake() {
  const state = {
    tokens: new Set(["root-token"]),
    data: { db: "first-value" } as object,
    version: 1,
    isWrapped: true,
    issued: 0,
  };
  const refuse = (status: number, ...errors: string[]): Answer => ({ status, body: { errors } });
  const ok = (body: object): Answer => ({ status: 200, headers: { "content-type": "application/json" }, body });
  const grant = (client_token: string) => ok({ auth: { client_token, lease_duration: 60, renewable: true } });

  function respond({ method, path, headers, body }: Recorded): Answer {
    const token = String(headers["x-vault-token"]);
    const sent = JSON.parse(body || "{}") as {
      role_id?: string;
      secret_id?: string;
      data?: object;
      options?: { cas: number };
    };
    if (path === "/v1/sys/wrapping/unwrap") {
      if (token !== "wrapping-token" || !state.isWrapped)
        return refuse(400, "wrapping token is not valid or does not exist");
      state.isWrapped = false;
      return ok({ data: { secret_id: "secret-id" } });
    }
    if (path === "/v1/auth/approle/login") {
      if (sent.role_id !== "role" || sent.secret_id !== "secret-id") return refuse(400, "invalid role or secret ID");
      state.tokens.add(`issued-${++state.issued}`);
      return grant(`issued-${state.issued}`);
    }
    if (!state.tokens.has(token)) return refuse(403, "permission denied");
    if (path === "/v1/auth/token/renew-self") return grant(token);
    const isVersioned = path === "/v1/two/data/app";
    if (!isVersioned && path !== "/v1/one/app") return refuse(404);
    if (method === "GET")
      return ok({ data: isVersioned ? { data: state.data, metadata: { version: state.version } } : state.data });
    if ((sent.options?.cas ?? state.version) !== state.version)
      return refuse(400, "check-and-set parameter did not match");
    state.data = isVersioned ? sent.data! : sent;
    state.version++;
    return isVersioned ? ok({ data: { version: state.version } }) : { status: 204 };
  }
  return { ...(await startRecorder(respond)), state };
}
