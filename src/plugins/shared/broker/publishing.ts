import { setImmediate as nextTurn } from "node:timers/promises";
import { Deadline } from "../../../client/transport/deadline.js";
import type { WriteResult } from "../../../plugin/contracts.js";
import type { Outgoing, Packed } from "./packing.js";

/** The broker will never take this message. */
export class RefusedError extends Error {}

/** The broker works, but does not take messages for this destination now. */
export class DestinationError extends Error {}

export interface Publisher {
  /** Resolves on the broker's confirmation. */
  publish(message: Outgoing): Promise<void>;
  /** The most messages that may await their confirmation. */
  readonly window: number;
  /** How long the broker may go without confirming anything. 0 is no limit. */
  readonly timeoutMillis: number;
}

/** Publishes in order. A metric counts as written once all of its messages are confirmed. */
export async function publishAll(
  { messages, rejected }: Packed,
  publisher: Publisher,
  signal: AbortSignal,
  hasManyDestinations = false,
): Promise<WriteResult> {
  const unconfirmed = new Set(messages);
  const refusals = new Map(rejected.map(({ index, reason }) => [index, reason]));
  const deadline = new Deadline(publisher.timeoutMillis, signal);
  let local: DestinationError | undefined;
  let failure: unknown;
  let next = 0;

  async function work(): Promise<void> {
    while (next < messages.length && failure === undefined && deadline.reason === undefined) {
      const message = messages[next++]!;
      try {
        await publisher.publish(message);
        unconfirmed.delete(message);
      } catch (error) {
        if (error instanceof RefusedError) {
          unconfirmed.delete(message);
          for (const index of message.indexes) refusals.set(index, error.message);
        } else if (error instanceof DestinationError) local = error;
        else failure ??= error;
      }
      if (deadline.reason === undefined) deadline.restart(publisher.timeoutMillis);
    }
  }

  const workers = Promise.all(Array.from({ length: Math.min(publisher.window, messages.length) }, work));
  await Promise.race([workers, new Promise((resolve) => deadline.onEnd(resolve))]);
  deadline.release();
  if (deadline.reason !== undefined) failure ??= new Error("the broker did not confirm", { cause: deadline.reason });

  const indexes = [...new Set([...unconfirmed].flatMap((message) => message.indexes))].filter(
    (index) => !refusals.has(index),
  );
  // A retry's batch may hold nothing but what one destination did not take.
  const isolated = failure === undefined && (hasManyDestinations || unconfirmed.size < messages.length);
  return {
    rejected: Array.from(refusals, ([index, reason]) => ({ index, reason })),
    ...(indexes.length > 0 && { retry: { indexes, cause: failure ?? local, isolated } }),
  };
}

/** Whether the connection should be replaced after this write: more than one destination failed. */
export function isOutage({ retry }: WriteResult): boolean {
  return retry !== undefined && !(retry.cause instanceof DestinationError);
}

/** For protocols that confirm nothing but answer a ping in order: all who ask within one turn share the next ping. */
export function sharedPing(ping: () => Promise<unknown>): () => Promise<void> {
  let next: Promise<void> | undefined;
  return () =>
    (next ??= nextTurn().then(async () => {
      next = undefined;
      await ping();
    }));
}
