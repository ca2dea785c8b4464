import { createCipheriv, createHash, createHmac } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { survivesMutations } from "../../support/mutate.js";
import { loadParser, parseWith } from "../../support/plugins.js";
import { launch, missing, tempFolder } from "../../support/system.js";

const hex = (text: string) => Buffer.from(text.replaceAll(" ", ""), "hex");
function part(kind: number, ...pieces: (Buffer | string)[]) {
  const bytes = Buffer.concat([Buffer.alloc(4), ...pieces.map((piece) => Buffer.from(piece))]);
  bytes.writeUInt16BE(kind);
  bytes.writeUInt16BE(bytes.length, 2);
  return bytes;
}
const PLAIN = Buffer.concat([
  part(0, "web\0"),
  part(8, hex("00000000 60000000")),
  part(2, "net\0"),
  part(4, "octets\0"),
  part(6, hex("0002 01 02 000000000000f83f fffffffffffffffe")),
]);
const sign = (password: string) =>
  Buffer.concat([part(0x200, createHmac("sha256", password).update("ann").update(PLAIN).digest(), "ann"), PLAIN]);
function encrypt(password: string) {
  const iv = Buffer.alloc(16, 7);
  const cipher = createCipheriv("aes-256-ofb", createHash("sha256").update(password).digest(), iv);
  return part(
    0x210,
    hex("0003"),
    "ann",
    iv,
    cipher.update(createHash("sha1").update(PLAIN).digest()),
    cipher.update(PLAIN),
  );
}
function secured(level: string) {
  const path = join(tempFolder({ auth: "# users\r\nann: open:sesame" }), "auth");
  return { path, toml: `collectd_auth_file = "${path}"\ncollectd_security_level = "${level}"` };
}
const typesDb = (text: string) => `collectd_typesdb = ["${join(tempFolder({ db: text }), "db")}"]`;

test("splits values and numbers them", async () => {
  expect((await parseWith("collectd", "", PLAIN)).lines).toEqual([
    "net_0,host=web,type=octets value=1.5 1500000000",
    "net_1,host=web,type=octets value=-2 1500000000",
  ]);
});

test("a types.db names values and gives them their type", async () => {
  const toml = `collectd_parse_multivalue = "join"\n${typesDb("# x\nbad line\noctets\trx:DERIVE:0:U, tx:GAUGE:U:U\n")}`;
  expect((await parseWith("collectd", toml, PLAIN)).lines).toEqual(["net,host=web,type=octets rx=1,tx=-2 1500000000"]);
});

test.each(["other v:GAUGE:U:U", "octets v:GAUGE:U:U"])("warns of values that do not fit %j", async (text) => {
  const result = await parseWith("collectd", typesDb(text), PLAIN);
  expect(result).toMatchObject({ lines: [], warnings: [expect.stringContaining("left out")] });
});

test.each([
  ["none", [2, 4, 2]],
  ["sign", [0, 2, 2]],
  ["encrypt", [0, 0, 2]],
])("the level %s admits plain, signed and encrypted values so: %j", async (level, counts) => {
  const packets = [PLAIN, sign("open:sesame"), encrypt("open:sesame")];
  const results = await Promise.all(packets.map((packet) => parseWith("collectd", secured(level).toml, packet)));
  expect(results.map(({ metrics }) => metrics.length)).toEqual(counts);
});

test.each([sign, encrypt])("a wrong password fails until the file changes (%#)", async (protect) => {
  const { path, toml } = secured("sign");
  const { parser } = await loadParser("collectd", toml);
  const names: string[] = [];
  const parse = () => parser.parse(protect("changed"), { add: ({ name }) => names.push(name), error() {}, warn() {} });
  expect(parse).toThrow("has another password");
  writeFileSync(path, "ann: changed\n");
  await parse();
  expect(names).toEqual(["net_0", "net_1"]);
});

test("survives damaged packets", async () => {
  const { parser } = await loadParser("collectd", secured("none").toml);
  const { metrics, errors } = await survivesMutations(parser, [PLAIN, sign("open:sesame"), encrypt("open:sesame")]);
  expect(Math.min(metrics, errors)).toBeGreaterThan(20);
});

describe.skipIf(missing("collectd"))("collectd", () => {
  test.each(["none", "sign", "encrypt"])("sends packets that parse at the level %s", async (level) => {
    const socket = createSocket("udp4").bind(0, "127.0.0.1");
    await once(socket, "listening");
    const folder = tempFolder();
    const settings = [
      'Hostname "web"',
      `BaseDir "${folder}"`,
      "Interval 0.05",
      "LoadPlugin load",
      "LoadPlugin network",
      "<Plugin network>",
      `<Server "127.0.0.1" "${socket.address().port}">`,
      `SecurityLevel "${level}"`,
      'Username "ann"',
      'Password "open:sesame"',
      "</Server>",
      "</Plugin>",
      "",
    ];
    writeFileSync(join(folder, "conf"), settings.join("\n"));
    const collectd = launch("collectd", ["-f", "-C", join(folder, "conf")]);
    onTestFinished(async () => {
      await collectd.stop();
      socket.close();
    });
    const [packet] = await once(socket, "message");
    const toml = `${secured(level).toml}\ncollectd_typesdb = ["/usr/share/collectd/types.db"]`;
    const { lines, errors, metrics } = await parseWith("collectd", toml, packet);
    expect(errors).toEqual([]);
    expect(lines[0]).toMatch(/^load_shortterm,host=web,type=load value=/);
    expect(Math.abs(metrics[0]!.seconds - Date.now() / 1000)).toBeLessThan(600);
  });
});
