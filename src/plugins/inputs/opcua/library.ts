import { format, stripVTControlCharacters } from "node:util";
import type * as NodeOpcua from "node-opcua-client";
import type { Logger } from "../../../plugin/context.js";
import { errorCode } from "../../../plugin/errors.js";

export type Library = typeof NodeOpcua;

/** Loads the optional peer, and takes over its log, which would go to standard output among the metrics. */
export async function loadLibrary(
  log: Logger,
  load: () => Promise<Library> = () => import("node-opcua-client"),
): Promise<Library> {
  let library: Library;
  try {
    library = await load();
  } catch (error) {
    if (errorCode(error) !== "ERR_MODULE_NOT_FOUND") throw error;
    throw new Error(
      'OPC UA needs a package that does not come with Tickwire. Install it beside Tickwire with "npm install node-opcua-client@~2.182", adding --global if Tickwire is installed globally',
    );
  }
  const relay = (_origin: unknown, ...parts: unknown[]): void =>
    log.debug(`node-opcua: ${stripVTControlCharacters(format(...parts))}`);
  library.setErrorLogger(relay);
  library.setWarningLogger(relay);
  library.setDebugLogger(relay);
  return library;
}
