import { createRequire } from "node:module";

export const VERSION: string = (createRequire(import.meta.url)("../../package.json") as { version: string }).version;

/** The Telegraf release whose configs and results Tickwire follows. */
export const TELEGRAF_VERSION = "1.39.3";

export const USER_AGENT = `Tickwire/${VERSION}`;
