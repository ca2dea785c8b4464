const HEX = /^[\da-f]*$/i;

/** Undefined unless the text is pairs of hexadecimal digits, with or without "0x". */
export function bytesOfHex(text: string): Buffer | undefined {
  const digits = text.replace(/^0?x/i, "");
  return digits.length % 2 === 0 && HEX.test(digits) ? Buffer.from(digits, "hex") : undefined;
}

/** The bits from `offset`, counted from the high bit of the first byte, moved right into whole bytes. */
export function takeBits(data: Buffer, offset: number, bits: number): Buffer {
  if (offset % 8 === 0 && bits % 8 === 0) return data.subarray(offset / 8, (offset + bits) / 8);
  const result = Buffer.alloc(Math.ceil(bits / 8));
  const lastByte = Math.ceil((offset + bits) / 8) - 1;
  const shift = (lastByte + 1) * 8 - offset - bits;
  for (let to = result.length - 1, from = lastByte; to >= 0; to--, from--)
    result[to] = (((data[from - 1] ?? 0) << 8) | data[from]!) >> shift;
  if (bits % 8 !== 0) result[0]! &= (1 << (bits % 8)) - 1;
  return result;
}
