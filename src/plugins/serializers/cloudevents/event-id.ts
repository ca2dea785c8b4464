import { randomBytes } from "node:crypto";
import type { Clock } from "../../../plugin/clock.js";

/** A version 1 UUID counts steps of 100 ns since October 1582. */
const TICKS_BEFORE_EPOCH = 122_192_928_000_000_000n;
const IDS_PER_READING = 0x100;
const HEX_BYTES = Array.from({ length: IDS_PER_READING }, (_, byte) => byte.toString(16).padStart(2, "0"));

/** Gives a source of version 1 UUIDs with a random node. It reads the clock once for every 256. */
export function eventIds(clock: Clock): () => string {
  const random = randomBytes(8);
  random[0] = (random[0]! & 0x3f) | 0x80;
  random[2] = random[2]! | 1;
  const suffix = `${random.toString("hex", 0, 2)}-${random.toString("hex", 2)}`;
  let block = 0n;
  let [head, tail] = ["", ""];
  let used = IDS_PER_READING;
  return () => {
    if (used === IDS_PER_READING) {
      const { seconds, nanos } = clock.now();
      const now = (TICKS_BEFORE_EPOCH + BigInt(seconds) * 10_000_000n + BigInt(Math.floor(nanos / 100))) >> 8n;
      block = now > block ? now : block + 1n;
      const digits = block.toString(16).padStart(13, "0");
      [head, tail] = [digits.slice(7), `-${digits.slice(3, 7)}-1${digits.slice(0, 3)}-${suffix}`];
      used = 0;
    }
    return head + HEX_BYTES[used++]! + tail;
  };
}
