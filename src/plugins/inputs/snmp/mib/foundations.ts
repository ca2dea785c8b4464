// What nearly every module imports, from RFC 2578 and RFC 2579, for systems that ship no IETF modules.
import type { Definition, MibModule, Syntax } from "./parse.js";

const ROOTS: Readonly<Record<string, string>> = {
  ccitt: "0",
  zeroDotZero: "0.0",
  iso: "1",
  "joint-iso-ccitt": "2",
  org: "1.3",
  dod: "1.3.6",
  internet: "1.3.6.1",
  directory: "1.3.6.1.1",
  mgmt: "1.3.6.1.2",
  "mib-2": "1.3.6.1.2.1",
  transmission: "1.3.6.1.2.1.10",
  experimental: "1.3.6.1.3",
  private: "1.3.6.1.4",
  enterprises: "1.3.6.1.4.1",
  security: "1.3.6.1.5",
  snmpV2: "1.3.6.1.6",
  snmpDomains: "1.3.6.1.6.1",
  snmpProxys: "1.3.6.1.6.2",
  snmpModules: "1.3.6.1.6.3",
};

const octets = (hint: string): Syntax => ({ base: "OCTET STRING", hint });
const counted = (...labels: string[]): Syntax => ({
  base: "INTEGER",
  labels: new Map(labels.map((label, i) => [i + 1, label])),
});

export const FOUNDATIONS: MibModule = {
  name: "",
  imports: new Map(),
  types: new Map([
    ["DisplayString", octets("255a")],
    ["PhysAddress", octets("1x:")],
    ["MacAddress", octets("1x:")],
    ["DateAndTime", octets("2d-1d-1d,1d:1d:1d.1d,1a1d:1d")],
    ["TruthValue", counted("true", "false")],
    ["RowStatus", counted("active", "notInService", "notReady", "createAndGo", "createAndWait", "destroy")],
    ["StorageType", counted("other", "volatile", "nonVolatile", "permanent", "readOnly")],
  ]),
  definitions: new Map<string, Definition>(
    Object.entries(ROOTS).map(([name, oid]) => [name, { name, parent: undefined, arcs: oid.split(".").map(Number) }]),
  ),
};
