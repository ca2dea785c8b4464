import { existsSync } from "node:fs";
import { machine, release } from "node:os";
import { hasProcFiles, hostPath, pairsOf, tryReadText } from "../../shared/host/host-files.js";

type Distribution = readonly [platform: string, version: string];

const FAMILIES = Object.entries({
  debian: "debian ubuntu linuxmint raspbian Kylin cumuluslinux uos Deepin",
  rhel: "oracle centos redhat scientific enterpriseenterprise amazon xenserver cloudlinux ibm_powerkvm rocky almalinux",
  suse: "suse opensuse opensuse-leap opensuse-tumbleweed opensuse-tumbleweed-kubic sles sled caasp",
});
const OWN_FAMILIES = "fedora gentoo slackware arch exherbo alpine coreos solus neokylin anolis".split(" ");

/** Telegraf's names for the systems that have a debian_version file but are not Debian. */
const DEBIAN_OFFSHOOTS = new Map([
  ["Ubuntu", "ubuntu"],
  ["LinuxMint", "linuxmint"],
  ["Kylin", "Kylin"],
  ["uos", "uos"],
  ["Deepin", "Deepin"],
]);

function etcText(name: string): string {
  return tryReadText(hostPath("etc", name)) ?? "";
}

function etcSettings(name: string): (key: string) => string {
  const settings = pairsOf(etcText(name).replaceAll('"', ""), "=");
  return (key) => settings.get(key) ?? "";
}

/** Reads a line such as "Rocky Linux release 9.3 (Blue Onyx)". */
function fromBanner(text: string, platform?: string): Distribution {
  const banner = text.toLowerCase();
  const version = banner.includes("rawhide") ? "rawhide" : (/release (\w[\d.]*)/.exec(banner)?.[1] ?? "");
  return [platform ?? (banner.includes("red hat") ? "redhat" : banner.split(" ", 1)[0]!), version];
}

function fromDebian(version: string): Distribution {
  const lsb = etcSettings("lsb-release");
  const offshoot = DEBIAN_OFFSHOOTS.get(lsb("DISTRIB_ID"));
  if (offshoot !== undefined) return [offshoot, lsb("DISTRIB_RELEASE")];
  return [existsSync("/usr/bin/raspi-config") ? "raspbian" : "debian", version];
}

function fromOldSuse(text: string): Distribution {
  const settings = pairsOf(text, "=");
  const version = [settings.get("VERSION"), settings.get("PATCHLEVEL")].filter(Boolean).join(".");
  return [/opensuse/i.test(text) ? "opensuse" : "suse", version];
}

function fromOsRelease(): Distribution {
  const setting = etcSettings("os-release");
  return [setting("ID") === "amzn" ? "amazon" : setting("ID"), setting("VERSION_ID")];
}

function fromLsb(): Distribution {
  const lsb = etcSettings("lsb-release");
  return [lsb("DISTRIB_ID").toLowerCase().replace("scientificsl", "scientific"), lsb("DISTRIB_RELEASE")];
}

/** The first of these files in /etc decides. A system's own file has a finer version than os-release. */
const RELEASE_FILES = Object.entries<(text: string) => Distribution>({
  "oracle-release": (text) => fromBanner(text, "oracle"),
  "enterprise-release": (text) => fromBanner(text, "oracle"),
  "slackware-version": (text) => ["slackware", text.toLowerCase().replace("slackware ", "")],
  debian_version: fromDebian,
  "neokylin-release": fromBanner,
  "redhat-release": fromBanner,
  "system-release": fromBanner,
  "gentoo-release": (text) => fromBanner(text, "gentoo"),
  "SuSE-release": fromOldSuse,
  "arch-release": () => ["arch", fromLsb()[1]],
  "alpine-release": (text) => ["alpine", text],
  "os-release": fromOsRelease,
});

function findDistribution(): Distribution {
  for (const [name, read] of RELEASE_FILES) {
    const text = etcText(name);
    if (text !== "") return read(text);
  }
  return fromLsb();
}

export function readOsFields(): Record<string, string> {
  const os = process.platform === "win32" ? "windows" : process.platform;
  const [platform, platform_version] = hasProcFiles() ? findDistribution() : [os, ""];
  const platform_family = OWN_FAMILIES.includes(platform)
    ? platform
    : (FAMILIES.find(([, members]) => members.split(" ").includes(platform))?.[0] ?? "");
  return { os, arch: machine(), platform, platform_family, platform_version, kernel_version: release() };
}
