import { TELEGRAF_VERSION, VERSION } from "../plugin/version.js";
import { print } from "./print.js";

export default function version(): number {
  print(`Tickwire ${VERSION} (reads the configs of Telegraf ${TELEGRAF_VERSION}; Node ${process.versions.node})`);
  return 0;
}
