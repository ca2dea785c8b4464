import type { Agent } from "../agent/agent.js";
import {
  type ConsoleSettings,
  DEFAULT_CONSOLE_ADDRESS,
  defaultConsoleSettings,
  isLoopback,
} from "../config/console-settings.js";
import type { Config } from "../config/load.js";
import type { WebConsole } from "../console/server.js";
import { errorCode } from "../plugin/errors.js";

/** Turns the web console on and off as the flag and the config say. While it is off, none of it is loaded. */
export class ConsoleSwitch {
  private readonly agent: Agent;
  private readonly flag: string | undefined;
  private readonly isOnByDefault: boolean;
  private running: WebConsole | undefined;

  constructor(agent: Agent, flag: string | undefined, isOnByDefault: boolean) {
    this.agent = agent;
    this.flag = flag;
    this.isOnByDefault = isOnByDefault;
  }

  /** The console's settings, if it is to be on. Throws if it would be open to anyone. */
  check(config: Config): ConsoleSettings | undefined {
    const { flag, isOnByDefault } = this;
    if (flag === "off" || (flag === undefined && config.console === undefined && !isOnByDefault)) return undefined;
    const defaults = defaultConsoleSettings(process.env.TICKWIRE_CONSOLE_TOKEN ?? "");
    const given = config.console ?? defaults;
    const settings = {
      ...given,
      address: flag ?? given.address,
      token: given.token.isEmpty ? defaults.token : given.token,
    };
    if (!/:\d+$/.test(settings.address))
      throw new Error(
        `the console's address must be a host and port such as ${DEFAULT_CONSOLE_ADDRESS}, not "${settings.address}"`,
      );
    if (isLoopback(settings.address) || !settings.token.isEmpty) return settings;
    throw new Error(
      `the console at ${settings.address} is not on loopback, so it needs a token: set token under [console], or TICKWIRE_CONSOLE_TOKEN`,
    );
  }

  async follow(config: Config): Promise<void> {
    const settings = this.check(config);
    if (settings !== undefined && this.running?.adopt(settings) === true) return;
    await this.stop();
    if (settings === undefined) return;
    const { WebConsole } = await import("../console/server.js");
    this.running = await WebConsole.start(this.agent, settings).catch((error: unknown) => {
      // Nobody chose this port, so any other will do.
      const isTaken = errorCode(error) === "EADDRINUSE" || errorCode((error as Error).cause) === "EADDRINUSE";
      if (isTaken && this.isOnByDefault && this.flag === undefined)
        return WebConsole.start(this.agent, { ...settings, address: "127.0.0.1:0" });
      throw new Error("the console cannot start", { cause: error });
    });
  }

  async stop(): Promise<void> {
    await this.running?.stop();
    this.running = undefined;
  }
}
