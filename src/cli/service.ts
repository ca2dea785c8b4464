import { type Agent, RollbackError } from "../agent/agent.js";
import type { ConfigSource } from "../config/diagnostics.js";
import { isUrl, readConfigSources } from "../config/sources.js";
import { watchConfig } from "../config/watch.js";
import { describeError } from "../plugin/errors.js";
import type { ConsoleSwitch } from "./console-switch.js";
import { type CommandLine, UsageError } from "./flags.js";
import { checkIsComplete, configPlaces, logLevel, reportDiagnostics } from "./startup.js";

/** Keeps a started agent up to date with its config until `stopped`. Throws if a reload leaves it no config to run. */
export async function serve(
  agent: Agent,
  line: CommandLine,
  webConsole: ConsoleSwitch,
  stopped: Promise<unknown>,
  isReloadDue: boolean,
): Promise<void> {
  // The stop came during the start-up.
  if (agent.current === undefined) return;
  const places = { ...configPlaces(line), urlRetries: 0 };
  let lastSeen = agent.current.config.sources;
  let reloads = Promise.resolve();
  let isStopping = false;
  let giveUp: (error: unknown) => void;
  const broken = new Promise((_, reject) => (giveUp = reject));

  /** A watch reloads only what it sees changed. SIGHUP always reloads. */
  async function reload(watched?: (place: string) => boolean): Promise<void> {
    const sources = await readConfigSources(places, agent.log);
    const textOf = (all: readonly ConfigSource[]): string => JSON.stringify(all.filter(({ name }) => watched?.(name)));
    if (watched !== undefined && textOf(sources) === textOf(lastSeen)) return;
    lastSeen = sources;
    agent.log.info("Reloading the config");
    const prepared = await agent.prepare(sources);
    try {
      if (!reportDiagnostics(prepared.config, agent.log)) throw new Error("it has mistakes");
      checkIsComplete(prepared);
      webConsole.check(prepared.config);
      agent.runtime.log.configure(prepared.config.agent);
    } catch (error) {
      agent.discard(prepared);
      throw error;
    }
    agent.runtime.log.level = logLevel(line, prepared.config);
    try {
      await agent.reload(prepared);
    } catch (error) {
      agent.runtime.log.configure(agent.current.config.agent);
      agent.runtime.log.level = logLevel(line, agent.current.config);
      throw error;
    }
    await webConsole.follow(prepared.config).catch((error: unknown) => agent.log.error(describeError(error)));
    agent.log.info("Reloaded the config");
  }

  function requestReload(watched?: (place: string) => boolean): Promise<void> {
    const failed = (error: unknown): void => {
      isStopping ||= error instanceof RollbackError;
      if (error instanceof RollbackError) giveUp(error);
      else agent.log.error(`The new config was not loaded, and the old one keeps running: ${describeError(error)}`);
    };
    return (reloads = reloads.then(() => (isStopping ? undefined : reload(watched))).catch(failed));
  }

  process.on("SIGHUP", () => void requestReload());
  if (isReloadDue) void requestReload();
  const mode = line.text("watch-config");
  if (mode !== undefined && mode !== "notify" && mode !== "poll")
    throw new UsageError('--watch-config takes "notify" or "poll"');
  const stopWatching = watchConfig(places, {
    files: mode,
    pollMillis: line.millis("watch-interval") || 1000,
    debounceMillis: line.millis("watch-debounce-interval"),
    urlMillis: line.millis("config-url-watch-interval"),
    onFileChange: () => requestReload((place) => !isUrl(place)),
    onUrlDue: () => requestReload(isUrl),
  });
  await Promise.race([stopped, broken]).finally(stopWatching);
  isStopping = true;
  await Promise.race([broken, reloads]);
}
