import { createCipheriv, pbkdf2Sync } from "node:crypto";
import { readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { runCli } from "../../support/cli.js";
import { loadPlugin } from "../../support/plugins.js";
import { startRecorder } from "../../support/servers/recorder.js";
import { ROOT_TOKEN, startVault } from "../../support/servers/vault.js";
import { eventually, missing, tempFolder } from "../../support/system.js";

async function open(name: string, toml: string) {
  const clock = new VirtualClock(0);
  const { stage, plugin, logs, stop } = await loadPlugin("secretstores", name, `id = "s"\n${toml}`, { clock });
  onTestFinished(stop);
  return { get: (key: string) => stage.get(key), plugin, logs, clock };
}

describe("files", () => {
  test("docker follows a change at once if dynamic, and else after a minute", async () => {
    const folder = tempFolder({ db: "old-word\n", "..data": "" });
    const [calm, dynamic] = [
      await open("docker", `path = "${folder}/"`),
      await open("docker", `path = "${folder}"\ndynamic = true`),
    ];
    expect([await calm.get("db"), await dynamic.get("db")]).toEqual(["old-word\n", "old-word\n"]);
    expect(calm.logs.join()).toContain("ends in a newline");
    expect(await calm.plugin.list!()).toEqual(["db"]);
    writeFileSync(join(folder, "db"), "new-word");
    expect([await calm.get("db"), await dynamic.get("db")]).toEqual(["old-word\n", "new-word"]);
    await calm.clock.advance(60_000);
    expect(await calm.get("db")).toBe("new-word");
    rmSync(join(folder, "db"));
    await calm.clock.advance(60_000);
    expect(await calm.get("db")).toBe("new-word");
    await expect(dynamic.get("db")).rejects.toThrow(/@\{s:db\}.*ENOENT/);
  });

  test("a key stays in its folder, and a secret within its limit", async () => {
    const { get } = await open(
      "docker",
      `path = "${tempFolder({ outer: "x", "in/long": "x".repeat(2 ** 20 + 1) })}/in"`,
    );
    await expect(get("../outer")).rejects.toThrow("not the name of a file");
    await expect(get("long")).rejects.toThrow("longer than");
  });

  test("systemd reads CREDENTIALS_DIRECTORY", async () => {
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.stubEnv("CREDENTIALS_DIRECTORY", tempFolder({ "telegraf.db": "the-word", other: "x" }));
    const { get, plugin } = await open("systemd", "");
    expect([await get("db"), await plugin.list!()]).toEqual(["the-word", ["db"]]);
    vi.stubEnv("CREDENTIALS_DIRECTORY", "");
    await expect((await open("systemd", "")).get("db")).rejects.toThrow("CREDENTIALS_DIRECTORY is not set");
  });
});

describe("jose", () => {
  const fixture = `path = "${fileURLToPath(new URL("../../fixtures/jose-v1", import.meta.url))}"\n`;

  test("opens the stored fixture, but only with its password", async () => {
    expect(await (await open("jose", `${fixture}password = "fixture-password"`)).get("greeting")).toBe("grüß dich");
    await expect((await open("jose", `${fixture}password = "guesswork"`)).get("greeting")).rejects.toThrow(
      "password is wrong",
    );
    await expect(
      (await open("jose", `path = "${tempFolder({ a: "text" })}"\npassword = "guesswork"`)).get("a"),
    ).rejects.toThrow("no JOSE file");
  });

  test("a secret that the command line sets reaches a request, and no log", async () => {
    const server = await startRecorder(({ headers }) => ({ status: 500, body: `no: ${headers.authorization}` }));
    const folder = tempFolder({
      "t.conf": `[[secretstores.jose]]\nid = "j"\npath = "store"\n[[inputs.internal]]
        [[outputs.http]]\nurl = "${server.url}"\nnon_retryable_statuscodes = [500]\nheaders = { Authorization = "Key @{j:api}" }`,
    });
    const run = (...args: string[]) => runCli(["--config", "t.conf", "--password", "unlock", ...args], { folder });
    expect((await run("secrets", "set", "j", "api", "hush-hush")).status).toBe(0);
    expect(readdirSync(join(folder, "store"))).toEqual(["api"]);
    expect(statSync(join(folder, "store/api")).mode & 0o777).toBe(0o600);
    expect((await run("secrets", "get", "j", "api")).lines).toEqual(["j:api = hush-hush"]);
    expect((await run("--once")).stderr).toContain("no: Key <redacted>");
    expect(server.requests[0]!.headers.authorization).toBe("Key hush-hush");
  });
});

describe("http", () => {
  const serve = async (body: string | object, toml = "") => {
    const server = await startRecorder(() => ({ status: 200, body }));
    return { ...(await open("http", `url = "${server.url}"\n${toml}`)), requests: server.requests };
  };

  test("downloads once, and transforms", async () => {
    const { get, plugin, requests } = await serve(
      [
        { k: "a", v: "one" },
        { k: "b", v: 2 },
      ],
      'token = "t0ken"\ntransformation = "$ {k: v}"',
    );
    expect([await get("a"), await plugin.list!()]).toEqual(["one", ["a", "b"]]);
    await expect(get("b")).rejects.toThrow("no string");
    await expect(get("constructor")).rejects.toThrow("no such key");
    expect(requests).toMatchObject([{ headers: { authorization: "Bearer t0ken" } }]);
  });

  test("errors quote nothing of the response", async () => {
    for (const store of [await serve('{"a": hush}'), await serve({ a: "hush" }, 'transformation = "$number(a)"')]) {
      const error = await store.get("a").catch(String);
      expect(error).toMatch(/not valid JSON|JSONata error D3030/);
      expect(error).not.toContain("hush");
    }
  });

  const key = pbkdf2Sync("phrase", "pepper", 10, 16, "sha256");
  const vector = Buffer.alloc(16, 7);
  test.each([`key = "${key.toString("hex")}"`, 'password = "phrase"\nsalt = "pepper"\niterations = 10'])(
    "decrypts with %s",
    async (how) => {
      const cipher = createCipheriv("aes-128-cbc", key, vector);
      const a = Buffer.concat([cipher.update("plain"), cipher.final()]).toString("base64");
      const toml = `cipher = "AES128/CBC/PKCS#5"\n[secretstores.http.aes]\ninit_vector = "${vector.toString("hex")}"\n${how}`;
      const { get } = await serve({ a, short: "AAAA", wrong: vector.toString("base64") }, toml);
      expect(await get("a")).toBe("plain");
      await expect(get("short")).rejects.toThrow("whole AES blocks");
      await expect(get("wrong")).rejects.toThrow("does not decrypt");
    },
  );
});

test("oauth2 renews a token at its margin", async () => {
  let issued = 0;
  const server = await startRecorder(() => ({
    status: 200,
    body: { access_token: `token${++issued}`, expires_in: "60" },
  }));
  const { get, clock } = await open(
    "oauth2",
    `service = "Auth0"\ntoken_endpoint = "${server.url}"\ntoken_expiry_margin = "5s"
    [[secretstores.oauth2.token]]\nkey = "api"\nclient_id = "me"\nclient_secret = "cl1ent"\nparameters = { audience = "them" }`,
  );
  expect(await Promise.all([get("api"), get("api")])).toEqual(["token1", "token1"]);
  await clock.advance(55_000);
  expect(await get("api")).toBe("token2");
  expect(server.requests[0]!.body).toBe(
    "audience=them&client_id=me&client_secret=cl1ent&grant_type=client_credentials",
  );
});

describe.skipIf(missing("vault"))("vault", () => {
  test("reads and adds keys with both engines, and passes a refusal on", async () => {
    const { url } = await startVault();
    const table = (token: string, mount: string) =>
      `address = "${url}"\nsecret_path = "app"\ntoken = "${token}"\n${mount}`;
    for (const mount of ['mount_path = "one"\nengine = "kv-v1"', 'mount_path = "/two/"']) {
      const { get, plugin, logs } = await open("vault", table(ROOT_TOKEN, mount));
      expect([await get("db"), await get("absent")]).toEqual(["first-value", ""]);
      expect(logs.join()).toContain('no key "absent"');
      await plugin.set!("more", "added");
      expect([await get("more"), await plugin.list!()]).toEqual(["added", ["db", "more"]]);
    }
    const stranger = await open("vault", table("wrong-token", 'mount_path = "two"'));
    await expect(stranger.get("db")).rejects.toThrow(/403.*permission denied/);
  });

  test("an AppRole is unwrapped once, renewed in time, and logs in again when revoked", async () => {
    const { url, call } = await startVault();
    await call("sys/policies/acl/reader", { policy: 'path "two/*" { capabilities = ["read"] }' });
    await call("sys/auth/approle", { type: "approle" });
    await call("auth/approle/role/agent", { role_id: "role", token_policies: ["reader"], token_ttl: 60 });
    const wrapped = await call("auth/approle/role/agent/secret-id", {}, { "x-vault-wrap-ttl": "60" });
    const leases = async () => (await call("sys/leases/lookup/auth/approle/login?list=true")).data.keys as string[];
    const { get, clock } = await open(
      "vault",
      `address = "${url}"\nmount_path = "two"\nsecret_path = "app"
      approle = { role_id = "role", secret = "${wrapped.wrap_info.token}", response_wrapped = true }`,
    );
    expect(await get("db")).toBe("first-value");

    const [first] = await leases();
    const renewedAt = async () =>
      (await call("sys/leases/lookup", { lease_id: `auth/approle/login/${first}` })).data.last_renewal;
    expect(await renewedAt()).toBeNull();
    await clock.advance(45_000);
    await eventually(async () => expect(await renewedAt()).not.toBeNull());
    await get("db");

    await call("sys/leases/revoke-prefix/auth/approle", { sync: true });
    await call("two/data/app", { data: { db: "rotated" } });
    await clock.advance(1000);
    expect(await get("db")).toBe("rotated");
    expect(await leases()).toEqual([expect.not.stringMatching(first!)]);
  });
});

const VAULT = 'address = "http://127.0.0.1:1"\nmount_path = "m"\nsecret_path = "p"\n';
test.each([
  ["vault", VAULT, "either token or approle"],
  ["oauth2", "", "needs token_endpoint"],
  ["oauth2", 'service = "AzureAD"', "needs tenant_id"],
  ["http", 'url = "http://127.0.0.1:1"\ncipher = "AES128/GCM"', "AES256/CBC"],
  ["http", 'url = "http://127.0.0.1:1"\ncipher = "AES128/CBC"', "needs a key"],
  ["http", 'url = "http://127.0.0.1:1"\ntransformation = "{"', "transformation"],
])("%s refuses %s", async (name, toml, reason) => {
  await expect(open(name, toml)).rejects.toThrow(reason);
});
