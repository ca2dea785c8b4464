import { HttpTransport } from "../client/transport/http.js";
import { DEFAULT_CONSOLE_ADDRESS } from "../config/console-settings.js";
import type { CommandLine } from "./flags.js";

const MAX_ANSWER_BYTES = 64 * 1024 * 1024;

/** A function that asks the console of a running agent, for `top` and `tap`. */
export function consoleApi(line: CommandLine): <T>(path: string) => Promise<T> {
  const address = (line.text("console") ?? DEFAULT_CONSOLE_ADDRESS).replace(/^:/, "127.0.0.1:");
  const base = address.includes("://") ? address : `http://${address}`;
  const token = process.env.TICKWIRE_CONSOLE_TOKEN;
  const http = new HttpTransport({ timeoutMillis: 5000 });
  return async <T>(path: string) => {
    const request = {
      method: "GET",
      url: new URL(path, base),
      headers: token === undefined ? undefined : { authorization: `Bearer ${token}` },
    };
    const { status, body } = await http.send(request, MAX_ANSWER_BYTES).catch((cause: unknown) => {
      throw new Error(`no console answers at ${address}; start the agent with --console ${address}`, { cause });
    });
    if (status === 401) throw new Error("the console needs its token: set TICKWIRE_CONSOLE_TOKEN");
    if (status !== 200) throw new Error(`the console answered ${status}: ${body.toString().trim()}`);
    return JSON.parse(body.toString()) as T;
  };
}
