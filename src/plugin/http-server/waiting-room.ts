import type { InputContext } from "../contracts.js";
import type { HttpRequest } from "./request.js";

/** Holds requests while the pipeline is backed up. One that gives up leaves nothing behind, however long that lasts. */
export class WaitingRoom {
  private readonly context: Pick<InputContext, "ready" | "clock">;
  private readonly waiting = new Set<(hasRoom: boolean) => void>();
  private isWatching = false;

  constructor(context: Pick<InputContext, "ready" | "clock">) {
    this.context = context;
  }

  /** False if the time ran out or the client left first. */
  wait(request: HttpRequest, millis: number): Promise<boolean> {
    return new Promise((resolve) => {
      const leave = (hasRoom: boolean): void => {
        cancel();
        this.waiting.delete(leave);
        resolve(hasRoom);
      };
      const cancel = this.context.clock.after(millis, () => leave(false));
      void request.closed.then(() => leave(false));
      this.waiting.add(leave);
      if (!this.isWatching) void this.watch();
    });
  }

  private async watch(): Promise<void> {
    this.isWatching = true;
    await this.context.ready();
    this.isWatching = false;
    for (const leave of this.waiting) leave(true);
  }
}
