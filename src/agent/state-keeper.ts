import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { writeAtomically } from "../buffer/files.js";
import { identityOf, isIdentity, matchIdentities, type PluginIdentity } from "../config/identity.js";
import type { Json, Lifecycle, Logger } from "../plugin/context.js";
import { describeError } from "../plugin/errors.js";
import type { Stage } from "./stage.js";

const FORMAT_VERSION = 1;

export interface SavedState extends PluginIdentity {
  readonly state: Json;
}

function isStateful({ plugin }: Stage): boolean {
  return (plugin as Lifecycle).saveState !== undefined;
}

export function collectStates(stages: readonly Stage[]): SavedState[] {
  return stages.filter(isStateful).flatMap((stage) => {
    try {
      return [{ ...identityOf(stage.config), state: stage.plugin.saveState!() }];
    } catch (error) {
      stage.log.error(`Cannot save its state: ${describeError(error)}`);
      return [];
    }
  });
}

/** Gives the states that no stage took. */
export function restoreStates(stages: readonly Stage[], saved: readonly SavedState[]): SavedState[] {
  const stateful = stages.filter(isStateful);
  const matches = matchIdentities(
    stateful.map(({ config }) => identityOf(config)),
    saved,
  );
  for (const [i, stage] of stateful.entries()) {
    const match = saved[matches[i] ?? -1];
    try {
      if (match !== undefined) stage.plugin.restoreState?.(match.state);
    } catch (error) {
      stage.log.error(`Cannot restore its state, so it starts afresh: ${describeError(error)}`);
    }
  }
  return saved.filter((_, i) => !matches.includes(i));
}

/** The `statefile`. A file there that is not Tickwire's is never overwritten: the state goes beside it. */
export class StateFile {
  readonly configuredPath: string;
  readonly saved: readonly SavedState[] = [];
  private path: string;
  private readonly log: Logger;
  private lastText = "";
  private writing = Promise.resolve();

  constructor(path: string, log: Logger) {
    this.path = this.configuredPath = path;
    this.log = log;
    mkdirSync(dirname(path), { recursive: true });
    for (; existsSync(this.path); this.path += ".tickwire") {
      const saved = parseStates(readFileSync(this.path, "utf8"));
      if (saved !== undefined) {
        this.saved = saved;
        break;
      }
      log.warn(
        `The state file ${this.path} is Telegraf's, damaged, or of a newer Tickwire. It is left untouched, and state is kept in ${this.path}.tickwire`,
      );
    }
  }

  write(states: readonly SavedState[]): Promise<void> {
    const text = `${JSON.stringify({ tickwire_state: FORMAT_VERSION, plugins: states })}\n`;
    return (this.writing = this.writing.then(async () => {
      try {
        if (text !== this.lastText) await writeAtomically(this.path, text);
        this.lastText = text;
      } catch (error) {
        this.log.error(`Cannot write the state file: ${describeError(error)}`);
      }
    }));
  }
}

function parseStates(text: string): SavedState[] | undefined {
  if (text.trim() === "") return [];
  try {
    const { tickwire_state: version, plugins } = JSON.parse(text) as { tickwire_state?: unknown; plugins?: unknown };
    return version === FORMAT_VERSION && Array.isArray(plugins) && plugins.every(isIdentity)
      ? (plugins as SavedState[])
      : undefined;
  } catch {
    return undefined;
  }
}
