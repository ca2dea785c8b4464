import type { Cancel } from "../plugin/clock.js";
import type { Logger } from "../plugin/context.js";
import type { BufferFolders } from "./buffer-folders.js";
import type { DeadLetterFile } from "./dead-letters.js";
import type { OutputStage } from "./output-stage.js";
import type { Runtime } from "./runtime.js";
import type { Stage } from "./stage.js";
import { collectStates, restoreStates, type SavedState, StateFile } from "./state-keeper.js";

/** States of plugins that are not in the config. Some are kept, so that a run with `--input-filter` forgets nothing. */
const MAX_UNCLAIMED_STATES = 32;

/** All that an agent keeps on disk: buffer folders, the state file and dead letters. */
export class Storage {
  deadLetters: DeadLetterFile | undefined;
  private readonly log: Logger;
  private readonly stages: () => Stage[];
  private folders: BufferFolders | undefined;
  private stateFile: StateFile | undefined;
  private unclaimed: SavedState[] = [];
  private cancelSaving: Cancel | undefined;

  constructor(log: Logger, stages: () => Stage[]) {
    this.log = log;
    this.stages = stages;
  }

  /** Follows the runtime's settings. Arriving stages get the state of those they replace, or the file's. */
  async open(
    runtime: Runtime,
    outputs: readonly OutputStage[],
    left: readonly Stage[],
    arriving: readonly Stage[],
  ): Promise<void> {
    const { settings, mode, clock } = runtime;
    const ownsFiles = mode === "service" || mode === "once";
    runtime.hasDiskBuffer = outputs.some(({ diskRoot }) => diskRoot !== undefined);
    if (runtime.hasDiskBuffer) this.folders ??= new (await import("./buffer-folders.js")).BufferFolders(this.log);
    await this.folders?.assign(outputs);

    const keepsLetters = settings.dead_letter_file !== "" && mode !== "test";
    const letters = keepsLetters
      ? new (await import("./dead-letters.js")).DeadLetterFile(
          settings.dead_letter_file,
          settings.dead_letter_max_size,
          clock,
          this.log,
        )
      : undefined;
    this.deadLetters = letters;
    runtime.keepRejected = letters && ((rejected) => letters.keep(rejected));

    const path = mode === "test" ? "" : settings.statefile;
    if (path !== (this.stateFile?.configuredPath ?? "")) {
      this.stateFile = path === "" ? undefined : new StateFile(path, this.log);
      this.unclaimed = [...(this.stateFile?.saved ?? [])];
    }
    this.unclaimed = restoreStates(arriving, [...collectStates(left), ...this.unclaimed]).slice(
      0,
      MAX_UNCLAIMED_STATES,
    );
    if (!ownsFiles) this.stateFile = undefined;

    const saveLater = (): void => {
      this.cancelSaving = clock.after(settings.statefile_interval.millis, () => {
        saveLater();
        void this.saveState();
      });
    };
    this.cancelSaving?.();
    if (this.stateFile !== undefined) saveLater();
  }

  async close(): Promise<void> {
    this.cancelSaving?.();
    await this.saveState();
    this.folders?.release();
  }

  private async saveState(): Promise<void> {
    await this.stateFile?.write([...collectStates(this.stages()), ...this.unclaimed]);
  }
}
