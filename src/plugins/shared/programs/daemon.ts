import type { Duration } from "../../../languages/duration.js";
import { type Cancel, sleep } from "../../../plugin/clock.js";
import type { PluginContext } from "../../../plugin/context.js";
import { describeError } from "../../../plugin/errors.js";
import { Child, type Exit, KILL_GRACE_MILLIS } from "./child.js";
import type { Program } from "./options.js";
import { OutputTap } from "./output-tap.js";
import { logLines } from "./program-log.js";

const LEAST_RESTART_MILLIS = 100;
/** How long a program has to exit once its input is closed. */
const EXIT_GRACE_MILLIS = 5000;
/** How often that time starts again for a program that is still answering its input. */
const MAX_GRACE_EXTENSIONS = 3;
/** How long the output of a program that has exited may stay open and silent. */
const LINGER_MILLIS = 1000;
/** More than a pipe holds: whatever comes past it after the exit is not from the program. */
const MAX_BYTES_AFTER_EXIT = 4 * 1024 * 1024;

export interface DaemonSetup {
  readonly program: Program;
  readonly restartDelay: Duration;
  /** Called for each run of the program. Until it asks for the next chunk, the program has to wait. */
  readOutput(chunks: AsyncIterable<Buffer>): Promise<unknown>;
  logErrorLine(line: string): void;
  /** Its output answers its input, so printing at shutdown means that it is still working through that. */
  readonly answersInput?: boolean;
  /** Hears of a run that failed. False leaves the program stopped. */
  onFailure?(message: string): boolean;
  onRestart?(): void;
}

/** Keeps a program running from `start` to `stop`. */
export class Daemon {
  private readonly setup: DaemonSetup;
  private readonly context: Pick<PluginContext, "clock" | "log">;
  private readonly name: string;
  private child: Child | undefined;
  private stopping = new AbortController();
  private running: Promise<void> = Promise.resolve();

  constructor(setup: DaemonSetup, context: Pick<PluginContext, "clock" | "log">) {
    this.setup = setup;
    this.context = context;
    this.name = setup.program.command[0]!;
  }

  get isRunning(): boolean {
    return this.child?.hasExited === false;
  }

  /** Bytes that the program has yet to make room for. */
  get backlog(): number {
    return this.child?.stdin?.writableLength ?? 0;
  }

  async start(): Promise<void> {
    this.stopping = new AbortController();
    this.running = this.keepRunning(await this.launch());
  }

  /** Resolves once the program's pipe has taken all the bytes. */
  write(bytes: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      const { child, name } = this;
      if (child?.stdin === undefined || child.hasExited) return reject(new Error(`the process ${name} is not running`));
      const { stdin } = child;
      stdin.write(bytes, (cause) => {
        // A write that was cut short by closing the stream reports no error.
        if (!(cause instanceof Error) && !stdin.destroyed) resolve();
        else reject(new Error(`the process ${name} did not take its input`, { cause: cause ?? undefined }));
      });
    });
  }

  signal(signal: NodeJS.Signals): void {
    this.child?.signal(signal);
  }

  /** Resolves once the program has exited and all its output is read. */
  stop(): Promise<void> {
    this.stopping.abort();
    return this.running;
  }

  private async launch(): Promise<Child> {
    this.context.log.info(`Starting process: ${this.name}`);
    return (this.child = await Child.start(this.setup.program, true));
  }

  private async keepRunning(first: Child): Promise<void> {
    const { log } = this.context;
    for (let child: Child | undefined = first; child !== undefined; child = await this.relaunch()) {
      const exit = await this.serve(child);
      const message = `Process ${this.name} exited: ${exit.description}`;
      if (this.stopping.signal.aborted)
        return (exit.code ?? 0) === 0 ? log.info(`Process ${this.name} shut down`) : log.warn(message);
      if (exit.code === 0 || this.setup.onFailure === undefined) log.error(message);
      else if (!this.setup.onFailure(message)) return;
    }
  }

  private async relaunch(): Promise<Child | undefined> {
    const { clock, log } = this.context;
    const { restartDelay } = this.setup;
    const { signal } = this.stopping;
    while (!signal.aborted) {
      log.info(`Restarting in ${restartDelay.toString()}...`);
      await sleep(clock, Math.max(restartDelay.millis, LEAST_RESTART_MILLIS), signal);
      if (signal.aborted) break;
      try {
        const child = await this.launch();
        this.setup.onRestart?.();
        return child;
      } catch (error) {
        log.error(describeError(error));
      }
    }
    return undefined;
  }

  private async serve(child: Child): Promise<Exit> {
    const { setup, context } = this;
    const { signal } = this.stopping;
    const [output, errors] = [new OutputTap(child.stdout), new OutputTap(child.stderr)];
    const reading = Promise.all([setup.readOutput(output), logLines(errors, (line) => setup.logErrorLine(line))]).catch(
      (error: unknown) => {
        context.log.error(`Cannot read the output of ${this.name}: ${describeError(error)}`);
        child.signalGroup("SIGKILL");
      },
    );
    let cancel: Cancel = () => {};
    const dismiss = (): void => void (cancel = this.dismiss(child, output));
    if (signal.aborted) dismiss();
    else signal.addEventListener("abort", dismiss);

    const exit = await child.exited;
    signal.removeEventListener("abort", dismiss);
    cancel();
    cancel = this.closeWhenIdle(child, [output, errors]);
    await reading;
    cancel();
    child.signalGroup("SIGKILL");
    child.dispose();
    return exit;
  }

  /** Asks the program to exit, in ever stronger ways. */
  private dismiss(child: Child, output: OutputTap): Cancel {
    const { clock, log } = this.context;
    child.stdin?.end();
    let extensions = this.setup.answersInput === true ? MAX_GRACE_EXTENSIONS : 0;
    let printed = output.bytes;
    const check = (): void => {
      if (output.bytes > printed && extensions-- > 0) {
        printed = output.bytes;
        cancel = clock.after(EXIT_GRACE_MILLIS, check);
        return;
      }
      log.warn(`Process ${this.name} did not exit when its input was closed, so it is sent SIGTERM`);
      child.signalGroup("SIGTERM");
      cancel = clock.after(KILL_GRACE_MILLIS, () => child.signalGroup("SIGKILL"));
    };
    let cancel = clock.after(EXIT_GRACE_MILLIS, check);
    return () => cancel();
  }

  /** A process that the program left behind may hold its output open for ever. */
  private closeWhenIdle(child: Child, taps: readonly OutputTap[]): Cancel {
    const { clock } = this.context;
    const total = (): number => taps.reduce((sum, tap) => sum + tap.bytes, 0);
    const limit = total() + MAX_BYTES_AFTER_EXIT;
    const check = (): void => {
      child.signalGroup("SIGKILL");
      if (taps.filter((tap) => tap.wasActive()).length === 0 || total() > limit) child.dispose();
      else cancel = clock.after(LINGER_MILLIS, check);
    };
    let cancel = clock.after(LINGER_MILLIS, check);
    return () => cancel();
  }
}
