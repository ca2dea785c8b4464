import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import type { Logger } from "../../../src/plugin/context.js";
import { loadLibrary } from "../../../src/plugins/inputs/opcua/library.js";
import { certificates } from "../../support/certificates.js";
import { loadPlugin } from "../../support/plugins.js";
import { startOpcuaServer } from "../../support/servers/opcua.js";
import { eventually, freePort, tempFolder } from "../../support/system.js";

const GOOD = 'Quality="The operation succeeded. StatusGood (0x0)"';
const HEAT = 'nodes = [{ name = "v", id = "ns=1;s=heat" }]';
const HEAT_LINE = "opcua,id=ns=1;s=heat v=21.5";
const PLAIN = 'security_policy = "None"\n';
const BAKER = 'auth_method = "UserName"\nusername = "baker"\npassword = "sourdough"\n';

let plant: Awaited<ReturnType<typeof startOpcuaServer>>;
beforeAll(async () => void (plant = await startOpcuaServer()));
afterAll(() => plant.close());

async function poller(toml: string, { endpoint = plant.endpoint, folder = "" } = {}) {
  const [certificate, key] = ["cert.pem", "key.pem"].map((name) => folder && join(folder, name));
  const head = `endpoint = "${endpoint}"\nconnect_timeout = "20s"\ncertificate = "${certificate}"\nprivate_key = "${key}"`;
  const input = await loadPlugin("inputs", "opcua", `${head}\n${toml}`);
  await input.start();
  async function gather() {
    input.metrics.length = 0;
    await input.stage.gatherOnce();
    const full = input.lines().map((line) => line.replaceAll("\\=", "="));
    return {
      full,
      lines: full.map((line) => line.replace(`${GOOD},`, "").replace(/ \d+$/, "")),
      log: JSON.stringify(input.logs),
    };
  }
  return Object.assign(gather, { stop: input.stop });
}

const gatherOnce = async (...how: Parameters<typeof poller>) => (await poller(...how))();
const sessions = () => plant.server.engine.getSessions();

describe("values", () => {
  it("keeps every type exact", async () => {
    const fields = {
      on: "v=true",
      tiny: "v=-8i",
      byte: "v=200u",
      least: "v=-9223372036854775807i",
      most: "v=18446744073709551615u",
      single: "v=0.10000000149011612",
      label: 'v="Öfen \\"1\\""',
      made: 'v="2024-05-06T07:08:09.1234567Z"',
      blob: 'v="raw"',
      levels: "v[0]=1i,v[1]=-2i",
      totals: "v[0]=9007199254740993u",
      title: GOOD,
    };
    const nodes = Object.keys(fields).map((name) => `{ name = "v", id = "ns=1;s=${name}" }`);
    const { lines, log } = await gatherOnce(`${PLAIN}nodes = [${nodes.join()}]`);
    expect(lines).toEqual(Object.entries(fields).map(([name, field]) => `opcua,id=ns=1;s=${name} ${field}`));
    expect(log).toContain("LocalizedText");
  });

  it("can give the source's time and the type", async () => {
    const { full } = await gatherOnce(`${PLAIN}timestamp = "source"\noptional_fields = ["DataType"]\n${HEAT}`);
    expect(full).toEqual([`opcua,id=ns=1;s=heat DataType="Double",${GOOD},v=21.5 1714979289123456700`]);
  });

  it("takes what a node lacks from its group", async () => {
    const { lines, log } = await gatherOnce(`${PLAIN}request_workarounds.use_unregistered_reads = true
      group = [{ name = "g", namespace_uri = "urn:plant", identifier_type = "i", default_tags = { a = "1" }, nodes = [
        { name = "n", identifier = "7007", default_tags = { a = "2" } },
        { name = "lost", namespace_uri = "urn:elsewhere", identifier = "1" },
        { name = "b", namespace = "1", identifier_type = "b", identifier = "AQL/" },
        { name = "g", id = "ns=1;g=72962b91-fa75-4ae6-8d28-b404dc7daf63" }] }]`);
    expect(lines).toEqual([
      "g,a=2,id=nsu=urn:plant;i=7007 n=7u",
      "g,a=1,id=ns=1;b=AQL/ b=9u",
      "g,a=1,id=ns=1;g=72962b91-fa75-4ae6-8d28-b404dc7daf63 g=8u",
    ]);
    expect(log).toContain("lacks the namespace of node lost");
  });

  it("leaves out a bad status unless it is declared valid", async () => {
    const toml = `${PLAIN}nodes = [{ name = "gone", id = "ns=1;s=gone" }, { name = "v", id = "ns=1;s=doubtful" }]`;
    expect(await gatherOnce(toml)).toMatchObject({ lines: [], log: expect.stringContaining("StatusBadNodeIDUnknown") });
    const { lines } = await gatherOnce(`${toml}\nworkarounds.additional_valid_status_codes = ["0x40920000"]`);
    expect(lines).toEqual([expect.stringContaining('StatusUncertainInitialValue (0x40920000)",v=1.5')]);
  });

  it.each([
    ["batch_size = 2", ["b,id=ns=1;s=single single=0.10000000149011612", "b,id=ns=1;i=7007 speed=7u"]],
    ["depth = 2", ["b,id=ns=1;s=single single=0.10000000149011612"]],
    ["max_nodes = 1", []],
  ])("browses with %s", async (setting, lines) => {
    const toml = `${PLAIN}browse = { ${setting}, paths = [{ name = "b", pattern = "Plant/{s*,Line/s*}" }] }`;
    expect((await gatherOnce(toml)).lines).toEqual(lines);
  });
});

describe("security", () => {
  it.each([
    ["auto", "auto", "", 3],
    ["auto", "None", BAKER, 1],
    ["Basic256", "Sign", BAKER, 2],
    ["Basic256Sha256", "SignAndEncrypt", 'auth_method = "Certificate"\n', 3],
    ["Aes256_Sha256_RsaPss", "auto", BAKER, 3],
  ])("connects with %s and %s, case %#", async (policy, mode, login, modeNumber) => {
    const gather = await poller(`security_policy = "${policy}"\nsecurity_mode = "${mode}"\n${login}${HEAT}`);
    expect((await gather()).lines).toEqual([HEAT_LINE]);
    expect(sessions().map(({ channel }) => [channel?.securityMode, channel?.securityPolicy])).toEqual([
      [modeNumber, expect.stringContaining(policy === "auto" ? "#" : policy)],
    ]);
    await gather.stop();
    expect(sessions()).toEqual([]);
  });

  it("makes a certificate once, and checks the server's", async () => {
    const folder = join(tempFolder(), "new");
    expect((await gatherOnce(HEAT, { folder })).lines).toEqual([HEAT_LINE]);
    const made = readFileSync(join(folder, "cert.pem"), "utf8");
    const pinned = (path: string) => gatherOnce(`remote_certificate = "${path}"\n${HEAT}`, { folder });
    expect((await pinned(plant.server.certificateFile)).lines).toEqual([HEAT_LINE]);
    expect(await pinned(certificates().stranger.cert)).toMatchObject({
      lines: [],
      log: expect.stringContaining("is not the one in"),
    });
    expect([readFileSync(join(folder, "cert.pem"), "utf8"), statSync(join(folder, "key.pem")).mode & 0o777]).toEqual([
      made,
      0o600,
    ]);
  });

  it.each([
    [BAKER.replace("sourdough", "ryebread"), "BadUserAccessDenied"],
    ['security_policy = "Aes128_Sha256_RsaOaep"\n', "the server offers None/None"],
  ])("explains a refusal, case %#", async (toml, message) => {
    const { lines, log } = await gatherOnce(toml + HEAT);
    expect([lines, log]).toEqual([[], expect.stringContaining(message)]);
    expect(log).not.toContain("ryebread");
  });
});

describe("connections", () => {
  const opened = () => plant.server.engine.cumulatedSessionCount;

  it.each([
    [1, 1],
    [0, 2],
  ])("with a threshold of %i, two gathers take %i session(s)", async (threshold, count) => {
    const before = opened();
    const gather = await poller(`${PLAIN}reconnect_error_threshold = ${threshold}\n${HEAT}`);
    expect([(await gather()).lines, (await gather()).lines]).toEqual([[HEAT_LINE], [HEAT_LINE]]);
    expect(opened() - before).toBe(count);
  });

  it("retries in a new session when the server has ended the old one", async () => {
    const gather = await poller(`${PLAIN}read_retry_count = 1\n${HEAT}`);
    await gather();
    for (const session of sessions()) plant.server.engine.closeSession(session.authenticationToken, true, "Forcing");
    expect(await gather()).toMatchObject({ lines: [HEAT_LINE], log: expect.not.stringContaining("Error") });
  });

  it("comes back after an outage", async () => {
    const gather = await poller(PLAIN + HEAT);
    await gather();
    await plant.server.suspendEndPoints();
    for (const { channel } of sessions()) channel?.close();
    await eventually(async () => expect((await gather()).log).toContain("could not connect"));
    await plant.server.resumeEndPoints();
    expect((await gather()).lines).toEqual([HEAT_LINE]);
  });

  it("names a server that is not there", async () => {
    const endpoint = `opc.tcp://127.0.0.1:${await freePort()}`;
    expect((await gatherOnce(HEAT, { endpoint })).log).toMatch(/could not connect to opc.tcp.*ECONNREFUSED/);
  });
});

it("says what to install", async () => {
  const absent = () =>
    Promise.reject(Object.assign(new Error("Cannot find package"), { code: "ERR_MODULE_NOT_FOUND" }));
  await expect(loadLibrary({} as Logger, absent)).rejects.toThrow("npm install node-opcua-client");
});

it.each([
  ["", "nothing to read"],
  ['nodes = [{ name = "v", id = "ns=x;i=1" }]', "is not a node ID"],
  ['nodes = [{ name = "v", id = "i=one" }]', "is not a number"],
  ['nodes = [{ name = "v", id = "i=1", namespace = "1" }]', "either an id"],
  ['nodes = [{ name = "v", id = "i=1" }, { name = "v", id = "i=1" }]', "listed twice"],
  [`auth_method = "UserName"\n${HEAT}`, "needs a username"],
  [`locales = ["de"]\n${HEAT}`, "locale"],
])("refuses %s", async (toml, message) => {
  await expect(loadPlugin("inputs", "opcua", toml)).rejects.toThrow(message);
});
