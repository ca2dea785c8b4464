import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readZoneFile } from "./zone-file.js";
import { intlZoneRules } from "./zone-intl.js";
import { UTC, Zone, type ZoneRules } from "./zone.js";

const ZONE_FOLDERS = ["/usr/share/zoneinfo", "/usr/share/lib/zoneinfo", "/usr/lib/locale/TZ", "/etc/zoneinfo"];
const ZONE_NAME = /^[A-Z][\w+-]*(?:\/[A-Z][\w+-]*)*$/;
/** Intl also takes Java's three-letter names, in which BST is Bangladesh. These are the real ones. */
const THREE_LETTER_ZONES = new Set("CET EET EST GMT HST MET MST PRC ROC ROK UCT WET".split(" "));
/** Names can come from data, so the cache of answers, good and bad, is bounded. */
const MAX_CACHED = 2000;

const cache = new Map<string, Zone | undefined>();

/** An IANA name, "Local", or "UTC", which "" also means. Throws for any other. */
export function loadZone(name: string): Zone {
  const zone = findZone(name);
  if (zone === undefined)
    throw new Error(`unknown time zone ${JSON.stringify(name)}: use "UTC", "Local" or a name such as "Europe/Berlin"`);
  return zone;
}

export function findZone(name: string): Zone | undefined {
  if (name === "" || name === "UTC") return UTC;
  if (name.length > 64) return undefined;
  if (!cache.has(name)) {
    if (cache.size >= MAX_CACHED) cache.clear();
    cache.set(name, name === "Local" ? systemZone() : zoneOf(name, namedRules(name)));
  }
  return cache.get(name);
}

function zoneOf(name: string, rules: ZoneRules | undefined): Zone | undefined {
  return rules === undefined ? undefined : new Zone(name, rules);
}

function systemZone(): Zone {
  const setting = process.env["TZ"]?.replace(/^:/, "");
  if (setting === undefined) return new Zone("Local", fileRules("/etc/localtime") ?? intlZoneRules(undefined));
  return zoneOf("Local", setting.startsWith("/") ? fileRules(setting) : namedRules(setting)) ?? UTC;
}

function namedRules(name: string): ZoneRules | undefined {
  if (!ZONE_NAME.test(name)) return undefined;
  const own = process.env["ZONEINFO"];
  for (const folder of own === undefined ? ZONE_FOLDERS : [own, ...ZONE_FOLDERS]) {
    const rules = fileRules(join(folder, name));
    if (rules !== undefined) return rules;
  }
  if (name.length === 3 && !THREE_LETTER_ZONES.has(name)) return undefined;
  try {
    return intlZoneRules(name);
  } catch {
    return undefined;
  }
}

function fileRules(path: string): ZoneRules | undefined {
  try {
    return readZoneFile(readFileSync(path));
  } catch {
    return undefined;
  }
}
