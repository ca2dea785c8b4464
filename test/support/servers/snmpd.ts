import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { launch } from "../launch.js";
import { freePort, portOpens } from "../network.js";

export const BAKERY = ".1.3.6.1.4.1.32473";

/** In the order of a walk: the OID below `BAKERY`, then a type and value as snmpd's `pass_persist` takes them. */
const VALUES = [
  ["1.1.0", "string", "Corner shop"],
  ["1.2.0", "timeticks", "9006100"],
  ["1.3.0", "counter64", "18446744073709551615"],
  ["1.4.0", "ipaddress", "192.0.2.7"],
  ["1.5.0", "objectid", `${BAKERY}.9`],
  ["1.6.0", "octet", "07 ea 03 09 0d 1e 0f 00 2b 02 00"],
  ["1.7.0", "octet", "a0 40"],
  ["1.8.0", "string", "1250"],
  ["1.9.0", "octet", "20 01 0d b8 00 00 00 00 00 00 00 00 00 00 00 01"],
  ["2.1.1.1", "integer", "1"],
  ["2.1.1.2", "integer", "2"],
  ["2.1.2.1", "integer", "2"],
  ["2.1.2.2", "integer", "7"],
  ["2.1.3.1", "integer", "2505"],
  ["2.1.3.2", "integer", "-5"],
  ["2.1.4.1", "octet", "02 00 5e 10 00 ff"],
  ["2.1.4.2", "octet", "02 00 5e 10 00 fe"],
  ["2.1.5.1", "gauge", "20"],
  ["2.1.5.2", "gauge", "4294967295"],
  ["3.1.1.1", "integer", "2"],
  ["3.1.1.2", "integer", "1"],
  ["4.1.20", "counter", "12"],
  ["4.1.30", "counter", "13"],
  ["5.1.1.7.0", "string", "17"],
  ["5.1.2.7.0", "string", "many"],
  ["5.1.3.8.1", "string", "19"],
];

const HANDLER = `
const values = ${JSON.stringify(VALUES.map(([oid, ...rest]) => [`${BAKERY}.${oid}`, ...rest]))};
const sortable = (oid) => oid.replace(/\\d+/g, (arc) => arc.padStart(10, "0"));
let verb;
require("node:readline").createInterface({ input: process.stdin }).on("line", (line) => {
  if (line === "PING") return console.log("PONG");
  if (!line.startsWith(".")) return (verb = line);
  const found = values.find(([oid]) => (verb === "get" ? oid === line : sortable(oid) > sortable(line)));
  console.log(found?.join("\\n") ?? "NONE");
});`;

/** Telegraf's names for digests and ciphers. Each pair is a user, named `AUTH-PRIV`. */
export const USERS = [
  ["MD5", "DES"],
  ["SHA", "AES"],
  ["SHA224", "AES192"],
  ["SHA256", "AES256"],
  ["SHA384", "AES"],
  ["SHA512", "DES"],
  ["MD5", "AES256"],
  ["SHA", "AES192"],
  ["MD5", "AES192C"],
  ["SHA", "AES256C"],
] as const;

/** Debian's snmpd on loopback, over UDP and TCP, with the community `crumpet`. Guard with `missing("snmpd")`. */
export async function startSnmpd(port?: number) {
  port ??= await freePort();
  const folder = mkdtempSync(join(tmpdir(), "tickwire-snmpd-"));
  const spelled = (name: string) => name.replace(/(?<=SHA|AES)(\d+)/, "-$1").replace(/C$/, "-C");
  const config = [
    "rocommunity crumpet 127.0.0.1",
    "createUser guest",
    "rouser guest noauth",
    ...USERS.flatMap(([auth, priv]) => [
      `createUser ${auth}-${priv} ${spelled(auth)} signing-word ${spelled(priv)} hiding-word`,
      `rouser ${auth}-${priv} auth`,
    ]),
    `pass_persist ${BAKERY} ${process.execPath} ${join(folder, "handler.cjs")}`,
  ];
  writeFileSync(join(folder, "handler.cjs"), HANDLER);
  writeFileSync(join(folder, "test.conf"), `${config.join("\n")}\n`);
  const listen = `udp:127.0.0.1:${port},tcp:127.0.0.1:${port}`;
  const running = launch("snmpd", ["-f", "-Lo", "-C", "-c", join(folder, "test.conf"), "-I", "-smux", listen], {
    env: { MIBS: "", SNMP_PERSISTENT_DIR: folder },
  });
  const close = async () => {
    await running.stop("SIGKILL");
    rmSync(folder, { recursive: true, force: true });
  };
  try {
    await portOpens(port);
  } catch (cause) {
    await close();
    throw new Error(`snmpd did not start: ${running.stdout()}`, { cause });
  }
  return { port, close, log: running.stdout };
}
