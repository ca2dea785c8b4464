import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import type { Logger } from "../../../../src/plugin/context.js";
import { displayInteger, displayOctets } from "../../../../src/plugins/inputs/snmp/display.js";
import { loadMibs } from "../../../../src/plugins/inputs/snmp/mib/load.js";
import { tempFolder } from "../../../support/system.js";

const BAKERY = readFileSync(join(import.meta.dirname, "mibs/BAKERY-MIB.txt"), "utf8");
const moduleOf = (body: string, name = "A") => `${name} DEFINITIONS ::= BEGIN\n${body}\nEND\n`;

async function load(files: Record<string, string | Uint8Array>) {
  const warnings: string[] = [];
  const folder = tempFolder(files);
  symlinkSync(folder, join(folder, "loop"));
  const mibs = await loadMibs([folder], { warn: (message) => void warnings.push(message) } as Logger);
  return { mibs, warnings };
}

it.each([
  ["a byte-order mark and CRLF", `\uFEFF${BAKERY.replaceAll("\n", "\r\n")}`],
  ["CR alone", BAKERY.replaceAll("\n", "\r")],
  ["UTF-16", Buffer.from(`\uFEFF${BAKERY}`, "utf16le")],
  ["Latin-1", Buffer.from(BAKERY, "latin1")],
  ["text and another module around it", `Our MIBs:\n${moduleOf("")}${BAKERY}\u001a`],
])("reads a file with %s", async (_, content) => {
  const { mibs, warnings } = await load({ "deep/down/any.name": content });
  expect([mibs.translate("BAKERY-MIB::doorOpen.1").oid, warnings]).toEqual([".1.3.6.1.4.1.32473.3.1.1.1", []]);
});

it("reads SMIv1, macros and types from other modules", async () => {
  const { mibs } = await load({
    a: moduleOf(`EXPORTS lamp; IMPORTS Mode FROM B PhysAddress FROM RFC1213-MIB;
      NOTE MACRO ::= BEGIN TYPE NOTATION ::= "NOTE" END
      lamp OBJECT-TYPE SYNTAX Mode ACCESS read-only STATUS mandatory ::= { top 1 }
      plug OBJECT-TYPE SYNTAX PhysAddress ACCESS read-only STATUS mandatory ::= { top 2 }
      top OBJECT IDENTIFIER ::= { iso org(3) hall(99) 4 }
      blown TRAP-TYPE ENTERPRISE top VARIABLES { lamp } ::= 6`),
    b: moduleOf("Mode ::= Basic\nBasic ::= [APPLICATION 9] IMPLICIT INTEGER { off(-1), 10watt(2), }", "B"),
  });
  expect(["lamp.0", ".iso.3.99", "A::blown"].map((name) => mibs.translate(name).oid)).toEqual([
    ".1.3.99.4.1.0",
    ".1.3.99",
    ".1.3.99.4.0.6",
  ]);
  expect([".1.3.99.7", ".1.2.5"].map((oid) => mibs.translate(oid).name)).toEqual(["hall", ".1.2.5"]);
  expect([...mibs.typeOf(mibs.translate("lamp").node)!.labels!.values()]).toEqual(["off", "10watt"]);
  expect(mibs.typeOf(mibs.translate("plug").node)?.hint).toBe("1x:");
});

it.each([
  [moduleOf("a OBJECT-TYPE SYNTAX INTEGER\nb OBJECT-TYPE"), 'bad:3: expected "::=" and an OID'],
  [moduleOf("\na OBJECT IDENTIFIER ::= { iso 3\n"), "bad:6: expected"],
  ["A DEFINITIONS ::= BEGIN", 'bad:1: expected "END"'],
  ["Read me", "there is no module"],
])("leaves out %j and keeps the other files", async (bad, message) => {
  const { mibs, warnings } = await load({ bad, good: BAKERY });
  expect(warnings).toEqual([expect.stringContaining(message)]);
  expect(mibs.translate(".1.3.6.1.4.1.32473.1.1.0").name).toBe("shopName");
});

it.each([
  ["IMPORTS b FROM GONE-MIB;\na OBJECT IDENTIFIER ::= { b 1 }", 'needs "b" from GONE-MIB'],
  ["a OBJECT IDENTIFIER ::= { b 1 }\nb OBJECT IDENTIFIER ::= { a 1 }", "in terms of itself"],
])("says why a name has no OID", async (body, message) => {
  const { mibs } = await load({ a: moduleOf(body) });
  expect(() => mibs.translate("A::a")).toThrow(message);
});

it.each([
  ["255t", "c396", "Ö"],
  ["1d.1d.1d.1d/2d", "c000020700a1", "192.0.2.7/161"],
  ["*1x:/1d", "02aabb07", "aa:bb:/7"],
  ["0a[1d]", "07", "[7"],
  ["", "0aff", "0A FF"],
  ["0d", "0aff", "0A FF"],
  ["d-3", -5n, "-0.005"],
  ["x", 255n, "ff"],
])("follows the display hint %j", (hint, value, text) => {
  const type = { name: "T", hint, labels: undefined, isBits: false };
  expect(
    typeof value === "bigint"
      ? displayInteger(value, type, "full")
      : displayOctets(Buffer.from(value, "hex"), type, "full"),
  ).toBe(text);
});
