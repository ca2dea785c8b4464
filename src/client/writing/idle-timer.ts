const running = new Set<(isExiting: boolean) => void>();
let watchesExit = false;

/** A timer that keeps no process alive. If the process runs out of work first, it fires early. */
export class IdleTimer {
  private readonly action: (isExiting: boolean) => void;
  private timer: NodeJS.Timeout | undefined;

  constructor(action: (isExiting: boolean) => void) {
    this.action = action;
  }

  get isRunning(): boolean {
    return this.timer !== undefined;
  }

  start(millis: number): void {
    this.stop();
    this.timer = setTimeout(this.fire, millis, false).unref();
    running.add(this.fire);
    if (!watchesExit) process.on("beforeExit", () => running.forEach((fire) => fire(true)));
    watchesExit = true;
  }

  stop(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    running.delete(this.fire);
  }

  private readonly fire = (isExiting: boolean): void => {
    this.stop();
    this.action(isExiting);
  };
}
