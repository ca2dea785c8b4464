import type { Clock } from "../../../plugin/clock.js";
import type { Session } from "./session.js";

export interface PoolRules {
  readonly maxIdle: number;
  /** `tidy` opens connections up to this number, and does not close them for being idle. */
  readonly minIdle: number;
  /** For all three, 0 is no limit or no spread. */
  readonly lifetimeMillis: number;
  readonly jitterMillis: number;
  readonly idleMillis: number;
}

interface Member {
  readonly session: Session;
  readonly expires: number;
  lastUsed: number;
}

/** Keeps connections between uses. How many are in use at once is up to the caller. */
export class Pool {
  private readonly open: (signal: AbortSignal) => Promise<Session>;
  private readonly rules: PoolRules;
  private readonly clock: Clock;
  private idle: Member[] = [];
  private busy = 0;
  private isClosed = false;

  constructor(open: (signal: AbortSignal) => Promise<Session>, rules: PoolRules, clock: Clock) {
    this.open = open;
    this.rules = rules;
    this.clock = clock;
  }

  /** If `work` throws, the connection is in an unknown state and is not used again. */
  async use<T>(signal: AbortSignal, work: (session: Session) => Promise<T>): Promise<T> {
    this.prune();
    return this.lend(this.idle.pop(), signal, work);
  }

  async tidy(signal: AbortSignal): Promise<void> {
    this.prune();
    for (let tries = this.rules.minIdle; tries > 0 && this.idle.length + this.busy < this.rules.minIdle; tries--)
      await this.lend(undefined, signal, () => Promise.resolve());
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all(this.idle.splice(0).map(({ session }) => session.close()));
  }

  private async lend<T>(
    kept: Member | undefined,
    signal: AbortSignal,
    work: (session: Session) => Promise<T>,
  ): Promise<T> {
    let member = kept;
    this.busy++;
    try {
      const { session } = (member ??= await this.admit(signal));
      const result = await session.until(signal, () => work(session));
      member.lastUsed = this.clock.millis();
      if (this.isClosed || this.idle.length >= this.rules.maxIdle) await session.close();
      else this.idle.push(member);
      return result;
    } catch (error) {
      await member?.session.close();
      throw error;
    } finally {
      this.busy--;
    }
  }

  private async admit(signal: AbortSignal): Promise<Member> {
    const session = await this.open(signal);
    const now = this.clock.millis();
    const lifetime = (this.rules.lifetimeMillis || Infinity) + Math.random() * this.rules.jitterMillis;
    return { session, expires: now + lifetime, lastUsed: now };
  }

  private prune(): void {
    const now = this.clock.millis();
    const spare = this.idle.length - this.rules.minIdle;
    this.idle = this.idle.filter(({ session, expires, lastUsed }, i) => {
      if (now >= expires || (i < spare && now - lastUsed >= (this.rules.idleMillis || Infinity))) void session.close();
      return session.isOpen;
    });
  }
}
