import type { Clock } from "./clock.js";

export interface Grant<T> {
  readonly value: T;
  /** How long it may be used. Infinity never ends. */
  readonly millis: number;
}

/** Something that is slow to get and good for a while, such as a token. Callers share one request for it. */
export class Lease<T> {
  private readonly clock: Pick<Clock, "millis">;
  private readonly acquire: () => Promise<Grant<T>>;
  private held: { readonly value: T; readonly until: number } | undefined;
  private pending: Promise<T> | undefined;

  constructor(clock: Pick<Clock, "millis">, acquire: () => Promise<Grant<T>>) {
    this.clock = clock;
    this.acquire = acquire;
  }

  get isHeld(): boolean {
    return this.held !== undefined && this.clock.millis() < this.held.until;
  }

  /** A failure is not kept: the next call asks again. */
  get(): Promise<T> {
    if (this.isHeld) return Promise.resolve(this.held!.value);
    return (this.pending ??= this.renew().finally(() => (this.pending = undefined)));
  }

  /** Gives up a value that was refused, unless a newer one has replaced it already. */
  drop(value: T | undefined): void {
    if (this.held?.value === value) this.held = undefined;
  }

  expire(): void {
    this.held = undefined;
  }

  private async renew(): Promise<T> {
    const asked = this.clock.millis();
    const { value, millis } = await this.acquire();
    this.held = { value, until: asked + millis };
    return value;
  }
}
