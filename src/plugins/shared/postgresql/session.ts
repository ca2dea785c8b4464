import type pg from "pg";

export type Cell = string | null;
export type Result = pg.QueryArrayResult<Cell[]>;

const GOODBYE_MILLIS = 1000;

/** One connection, on which every value travels as text. */
export class Session {
  readonly client: pg.Client;
  isOpen = true;

  constructor(client: pg.Client) {
    this.client = client;
    // A statement under way gets the error too; an idle connection is just not used again.
    client.on("error", () => this.destroy());
  }

  /** A `name` keeps the statement prepared on the server. Without that and `values`, there may be several. */
  query(text: string, values?: readonly Cell[], name?: string): Promise<Result> {
    return this.client.query<Cell[]>({ text, values: values as Cell[] | undefined, name, rowMode: "array" });
  }

  /** Cuts the connection, and so fails `work`, if the signal aborts first. */
  async until<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    const cut = (): void => this.destroy();
    signal.addEventListener("abort", cut);
    try {
      return await work();
    } finally {
      signal.removeEventListener("abort", cut);
    }
  }

  async close(): Promise<void> {
    if (!this.isOpen) return;
    this.isOpen = false;
    const timer = setTimeout(() => this.destroy(), GOODBYE_MILLIS);
    await this.client.end();
    clearTimeout(timer);
  }

  destroy(): void {
    this.isOpen = false;
    this.client.connection.stream.destroy();
  }
}
