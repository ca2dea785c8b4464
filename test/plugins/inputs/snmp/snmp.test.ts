import { createSocket } from "node:dgram";
import { once } from "node:events";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { BerReader, encode, encodeInteger, encodeOid } from "../../../../src/plugins/inputs/snmp/protocol/ber.js";
import { loadPlugin } from "../../../support/plugins.js";
import { BAKERY, startSnmpd, USERS } from "../../../support/servers/snmpd.js";
import { missing } from "../../../support/system.js";

const PATH = `path = ["${join(import.meta.dirname, "mibs")}"]`;
const CRUMBS = 'field = [{ name = "v", oid = "shopCrumbs.0" }]';
const ALL_CRUMBS = ["snmp v=18446744073709551615u"];

async function poller(agent: string, toml: string) {
  const input = await loadPlugin("inputs", "snmp", `agents = ["${agent}"]\ncommunity = "crumpet"\n${PATH}\n${toml}`);
  await input.start();
  return async () => {
    input.metrics.length = 0;
    await input.stage.gatherOnce();
    const lines = input.lines().map((line) => line.replace(",agent_host=127.0.0.1", "").replace(/ \d+$/, ""));
    return { lines, log: JSON.stringify(input.logs) };
  };
}

function user(auth: string, priv: string, level = "authPriv") {
  return `version = 3\nsec_name = "${auth}-${priv}"\nsec_level = "${level}"\nauth_protocol = "${auth}"\nauth_password = "signing-word"
    priv_protocol = "${priv}"\npriv_password = "hiding-word"\n${CRUMBS}`;
}

describe.skipIf(missing("snmpd"))("against snmpd", () => {
  let snmpd: Awaited<ReturnType<typeof startSnmpd>>;
  beforeAll(async () => void (snmpd = await startSnmpd()));
  afterAll(() => snmpd.close());
  const gather = async (toml: string, scheme = "") => (await poller(`${scheme}127.0.0.1:${snmpd.port}`, toml))();

  it.each([
    ["shopOpenFor.0", "", "9006100u"],
    ["shopOpenFor.0", "displayhint", '"1d 1h 1m"'],
    ["shopOpenFor.0", "enum", '"1 day 1 hour 1 min 1 sec"'],
    ["shopTill.0", "", '"192.0.2.7"'],
    ["shopTill.0", "hex", '"c0000207"'],
    ["shopCleaned.0", "", '"2026-3-9,13:30:15.0,+2:0"'],
    ["shopSells.0", "", '"a040"'],
    ["shopSells.0", "enum", '"bread unknown(2) pies"'],
    ["shopSells.0", "displayhint", '"A0 40[bread(0) unknown(2) pies(9)]"'],
    ["shopSells.0", "hextoint:LittleEndian:uint32", "16544u"],
    ["shopPrice.0", "float(2)", "12.5"],
    ["shopPrice.0", "int", "1250i"],
    ["shopHost.0", "", '"2001:db8::1"'],
    ["ovenState.1", "enum(1)", '"baking(2)"'],
    ["ovenMac.1", "hwaddr", '"02:00:5e:10:00:ff"'],
    ["doorOpen.2", "enum", '"true"'],
  ])("converts %s with '%s'", async (oid, conversion, value) => {
    const { lines } = await gather(`field = [{ oid = "BAKERY-MIB::${oid}", conversion = "${conversion}" }]`);
    expect(lines).toEqual([`snmp ${oid}=${value}`]);
  });

  it.each([
    ["version = 1", ""],
    ["max_repetitions = 1", "udp4://"],
    ["unconnected_udp_socket = true", ""],
    ["", "tcp://"],
  ])("reads fields and tables with '%s' %s", async (setting, scheme) => {
    const { lines } = await gather(
      `${setting}\nagent_host_tag = "source"
       field = [{ oid = "${BAKERY}.1.1.0", is_tag = true }, { oid = "shopModel.0", translate = true }, { name = "no", oid = "${BAKERY}.1.99.0", is_tag = true }]
       table = [{ oid = "BAKERY-MIB::ovenTable", inherit_tags = ["shopName"], field = [{ oid = "BAKERY-MIB::ovenState", conversion = "enum" }] },
                { oid = "${BAKERY}.3", index_as_tag = true }]`,
      scheme,
    );
    const shop = "shopName=Corner\\ shop,source=127.0.0.1";
    expect(lines).toEqual([
      `snmp,${shop} shopModel="deckOven"`,
      `ovenTable,ovenNumber=1,${shop} ovenHeat="250.5",ovenMac="02:00:5e:10:00:ff",ovenRack=20u,ovenState="baking"`,
      `ovenTable,ovenNumber=2,${shop} ovenHeat="-0.5",ovenMac="02:00:5e:10:00:fe",ovenRack=4294967295u,ovenState="unknown"`,
      "doorTable,index=1,source=127.0.0.1 doorOpen=2i",
      "doorTable,index=2,source=127.0.0.1 doorOpen=1i",
    ]);
  });

  const joined = (outer: boolean) =>
    `{ name = "n", oid = "${BAKERY}.4.1", secondary_index_use = true, secondary_outer_join = ${outer} }, { name = "r", oid = "ovenRack", secondary_index_table = true }`;
  it.each([
    [joined(false), ["t,index=1 n=12u,r=20u", "t,index=2 r=4294967295u"]],
    [joined(true), ["t,index=1 n=12u,r=20u", "t,index=2 r=4294967295u", "t,index=Secondary.30 n=13u"]],
    [`{ name = "v", oid = "${BAKERY}.5.1", oid_index_suffix = ".8.1" }`, ['t,index=3 v="19"']],
    [
      `{ name = "v", oid = "${BAKERY}.5.1", oid_index_length = 1, conversion = "int" }`,
      ["t,index=1 v=17i", "t,index=3 v=19i"],
    ],
  ])("indexes %s", async (fields, rows) => {
    expect((await gather(`table = [{ name = "t", index_as_tag = true, field = [${fields}] }]`)).lines).toEqual(rows);
  });

  it("goes on after a value that does not convert, unless told to stop", async () => {
    const toml =
      'field = [{ oid = "shopName.0", conversion = "int" }, { name = "v", oid = "shopCrumbs.0" }]\ntable = [{ oid = "doorTable" }]';
    const { lines, log } = await gather(toml);
    expect(lines).toEqual([...ALL_CRUMBS, "doorTable doorOpen=2i", "doorTable doorOpen=1i"]);
    expect(log).toContain("for field shopName");
    expect((await gather(`stop_on_error = true\n${toml}`)).lines).toEqual([]);
  });

  it.each([
    ...USERS.map(([auth, priv]) => user(auth, priv)),
    user("SHA", "AES", "authnopriv"),
    `version = 3\nsec_name = "guest"\n${CRUMBS}`,
  ])("logs in with version 3, case %#", async (toml) => expect((await gather(toml)).lines).toEqual(ALL_CRUMBS));

  it.each([
    ["signing-word", "another-word", "wrong digest"],
    ["SHA-AES", "nobody", "unknown username"],
    ["authPriv", "noAuthNoPriv", "denies access"],
    ["hiding-word", "another-word", "no answer in 1s"],
  ])("explains a wrong %s", async (right, wrong, message) => {
    const { lines, log } = await gather(
      `timeout = "${message.includes("1s") ? 1 : 20}s"\nretries = 0\n${user("SHA", "AES").replace(right, wrong)}`,
    );
    expect(lines).toEqual([]);
    expect(log).toContain(message);
    expect(log).not.toContain("-word");
  });

  it.each(["udp", "tcp"])("finds a replaced agent again over %s", async (scheme) => {
    const poll = await poller(`${scheme}://127.0.0.1:${snmpd.port}`, user("SHA", "AES"));
    await poll();
    await snmpd.close();
    expect(await poll()).toMatchObject({ lines: [], log: expect.stringContaining("ECONNREFUSED") });
    snmpd = await startSnmpd(snmpd.port);
    expect((await poll()).lines).toEqual(ALL_CRUMBS);
  });
});

describe("against a faulty agent", () => {
  const TABLE = `timeout = "200ms"\nretries = 20\ntable = [{ name = "t", field = [{ name = "v", oid = "${BAKERY}" }] }]`;
  const answer = (id: number, oid: string) => {
    const bindings = encode(0x30, encode(0x30, encodeOid(oid), encodeInteger(5)));
    return encode(0x30, encodeInteger(1), encode(4), encode(0xa2, ...[id, 0, 0].map(encodeInteger), bindings));
  };
  async function gatherFrom(reply: (id: number, count: number) => Buffer) {
    const socket = createSocket("udp4").bind(0, "127.0.0.1");
    await once(socket, "listening");
    onTestFinished(() => void socket.close());
    let count = 0;
    socket.on("message", (message, { port }) => {
      const request = new BerReader(message).enter();
      request.integer();
      request.content();
      socket.send(reply(request.enter(request.tag).integer(), count++), port, "127.0.0.1");
    });
    return (await poller(`127.0.0.1:${socket.address().port}`, TABLE))();
  }

  it("ends a walk that goes round", async () => {
    const result = await gatherFrom((id) => answer(id, `${BAKERY}.1`));
    expect(result).toMatchObject({ lines: ["t v=5i"], log: expect.stringContaining("in a circle") });
  });

  it("ignores the answer to another request, and asks again", async () => {
    const result = await gatherFrom((id, count) =>
      count === 0 ? answer(id + 1, `${BAKERY}.1`) : answer(id, ".1.3.7"),
    );
    expect(result.lines).toEqual([]);
    expect(result.log).not.toContain("Error");
  });

  it("reports an answer that is cut short", async () => {
    expect((await gatherFrom((id) => answer(id, `${BAKERY}.1`).subarray(0, -1))).log).toContain("not valid SNMP");
  });
});

it.each([
  ['field = [{ oid = "BAKERY-MIB::shopNam.0" }]', 'did you mean "shopName"'],
  ['field = [{ oid = "IF-MIB::ifDescr" }]', "holds the module IF-MIB"],
  ['field = [{ oid = ".1.3..6" }]', "is not an OID"],
  ['field = [{ oid = ".7.3", name = "v" }]', "not a possible OID"],
  ['field = [{ oid = "shopName.0", conversion = "text" }]', '"text" is none of'],
  ["table = [{ index_as_tag = true }]", "needs an oid or a name"],
  ['version = 3\nsec_name = "a"\nsec_level = "authNoPriv"', "needs an auth_protocol"],
  ['agents = ["http://127.0.0.1"]', 'unknown protocol "http"'],
])("refuses %s", async (toml, message) => {
  await expect(loadPlugin("inputs", "snmp", `${PATH}\n${toml}`)).rejects.toThrow(message);
});
