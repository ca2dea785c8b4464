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
  /** Not before the first `open` has succeeded: the files may belong to another agent. */
  private savesState = false;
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
    this.handOnStates(mode === "test" ? "" : settings.statefile, left, arriving);

    runtime.hasDiskBuffer = outputs.some(({ diskRoot }) => diskRoot !== undefined);
    const roots = [settings, ...outputs.map(({ config }) => config.settings)].flatMap(
      ({ buffer_directory: root }) => (ownsFiles && root) || [],
    );
    if (runtime.hasDiskBuffer || roots.length > 0)
      this.folders ??= new (await import("./buffer-folders.js")).BufferFolders(this.log);
    await this.folders?.assign(outputs, roots);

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

    this.savesState = ownsFiles;

    const saveLater = (): void => {
      this.cancelSaving = clock.after(settings.statefile_interval.millis, () => {
        saveLater();
        void this.saveState();
      });
    };
    this.cancelSaving?.();
    if (this.savesState && this.stateFile !== undefined) saveLater();
  }

  async close(): Promise<void> {
    this.cancelSaving?.();
    await this.saveState();
    this.folders?.release();
  }

  /** The states change hands even if the file cannot be opened, so that a roll-back gets them again. */
  private handOnStates(path: string, left: readonly Stage[], arriving: readonly Stage[]): void {
    try {
      if (path === (this.stateFile?.configuredPath ?? "")) return;
      this.stateFile = path === "" ? undefined : new StateFile(path, this.log);
      this.unclaimed = [...(this.stateFile?.saved ?? [])];
    } finally {
      const states = [...collectStates(left), ...this.unclaimed];
      this.unclaimed = restoreStates(arriving, states).slice(0, MAX_UNCLAIMED_STATES);
    }
  }

  async saveState(): Promise<void> {
    if (this.savesState) await this.stateFile?.write([...collectStates(this.stages()), ...this.unclaimed]);
  }
}
