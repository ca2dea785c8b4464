// Reads DER (X.690) one level at a time, for the parts of certificates that node:crypto does not show.

export const TAG = { boolean: 1, integer: 2, oid: 6, teletex: 0x14, utcTime: 0x17, bmp: 0x1e, context: 0xa0 } as const;

export class Der {
  readonly tag: number;
  readonly content: Buffer;
  /** With its tag and length. */
  readonly whole: Buffer;

  /** The element at the start of `bytes`. */
  constructor(bytes: Buffer) {
    const [tag, first] = bytes;
    if (tag === undefined || first === undefined || first === 0x80 || first > 0x84) throw malformed();
    const start = 2 + (first < 0x80 ? 0 : first - 0x80);
    if (start > bytes.length) throw malformed();
    const end = start + (first < 0x80 ? first : bytes.readUIntBE(2, start - 2));
    if (end > bytes.length) throw malformed();
    this.tag = tag;
    this.content = bytes.subarray(start, end);
    this.whole = bytes.subarray(0, end);
  }

  get children(): Der[] {
    const children: Der[] = [];
    for (let at = 0; at < this.content.length; at += children.at(-1)!.whole.length)
      children.push(new Der(this.content.subarray(at)));
    return children;
  }

  /** The element that a string of bytes wraps. */
  get inner(): Der {
    return new Der(this.content);
  }

  get oid(): string {
    const arcs: number[] = [];
    let arc = 0;
    for (const byte of this.content) {
      arc = arc * 128 + (byte & 0x7f);
      if (byte >= 0x80) continue;
      arcs.push(...(arcs.length === 0 && arc < 120 ? [Math.floor(arc / 40), arc % 40] : [arc]));
      arc = 0;
    }
    return arcs.join(".");
  }

  get integer(): bigint {
    return BigInt.asIntN(this.content.length * 8, BigInt(`0x0${this.content.toString("hex")}`));
  }

  get text(): string {
    if (this.tag === TAG.bmp) return new TextDecoder("utf-16be").decode(this.content);
    return this.content.toString(this.tag === TAG.teletex ? "latin1" : "utf8");
  }

  /** Seconds since the epoch. */
  get time(): number {
    const text = this.content.toString("latin1");
    const full = this.tag === TAG.utcTime ? (text < "50" ? "20" : "19") + text : text;
    const millis = Date.parse(full.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)/, "$1-$2-$3T$4:$5:"));
    if (Number.isNaN(millis)) throw malformed();
    return Math.floor(millis / 1000);
  }

  /** A child that must be there. */
  at(index: number): Der {
    const child = this.children[index];
    if (child === undefined) throw malformed();
    return child;
  }

  /** The child that is marked `[number]`. */
  marked(number: number): Der | undefined {
    return this.children.find(({ tag }) => tag === TAG.context + number);
  }
}

function malformed(): Error {
  return new Error("the ASN.1 data is malformed");
}
