import { bytesOfHex, takeBits } from "./bits.js";
import type { FilterOptions } from "./options.js";

export type Filter = (data: Buffer) => boolean;

/** Throws if the options contradict each other. */
export function compileFilter({ length, length_min, selection }: FilterOptions): Filter {
  if (length !== 0 && length_min !== 0) throw new Error("set either length or length_min");
  const needed = Math.max(length_min, ...selection.map(({ offset, bits }) => Math.ceil((offset + bits) / 8)));
  if (length !== 0 && needed > length) throw new Error(`the selection needs ${needed} bytes, but length is ${length}`);
  const tests = selection.map(compileSelection);
  return (data) => (length === 0 ? data.length >= needed : data.length === length) && tests.every((test) => test(data));
}

function compileSelection({ offset, bits, match }: FilterOptions["selection"][number]): Filter {
  const given = bytesOfHex(match);
  if (given === undefined) throw new Error(`match "${match}" must be pairs of hexadecimal digits`);
  // Telegraf wants a zero byte in front when the bits touch one byte more than they fill.
  const size = Math.ceil(bits / 8);
  const isPadded = bits % 8 !== 0 && given.length === Math.ceil(((offset % 8) + bits) / 8) && given[0] === 0;
  const wanted = isPadded ? given.subarray(given.length - size) : given;
  return (data) => wanted.equals(takeBits(data, offset, bits));
}
