// The ways to loop over a string, which is not iterable itself.
import { fail } from "../errors.js";
import { type Method, method, methodTable } from "../runtime/builtin.js";
import type { Bytes } from "../runtime/bytes.js";
import { positionOf } from "../runtime/indexing.js";
import { repr } from "../runtime/repr.js";
import { type Cursor, Instance, type Key, type Value } from "../runtime/value.js";
import { characterAt, codePointOf, repair } from "../utf8.js";

interface Walk {
  readonly type: string;
  readonly name: string;
  /** The bytes of the element that starts at an offset. */
  readonly pieceAt: (data: string, offset: number) => string;
  readonly toValue: (piece: string) => Value;
}

class Elements extends Instance {
  protected readonly walk: Walk;
  protected readonly data: string;
  private readonly owner: Value;

  constructor(walk: Walk, owner: string | Bytes) {
    super();
    this.walk = walk;
    this.data = typeof owner === "string" ? owner : owner.data;
    this.owner = owner;
  }

  get type(): string {
    return this.walk.type;
  }

  repr(): string {
    return `${repr(this.owner)}.${this.walk.name}()`;
  }

  override truth(): boolean {
    return true;
  }

  override key(): Key {
    return fail(`unhashable: ${this.type}`);
  }

  override equals(other: this): boolean {
    return this.walk === other.walk && this.data === other.data;
  }

  override iterate(): Cursor {
    const { walk, data } = this;
    let offset = 0;
    return {
      next() {
        if (offset >= data.length) return undefined;
        const piece = walk.pieceAt(data, offset);
        offset += piece.length;
        return walk.toValue(piece);
      },
      close() {},
    };
  }
}

class IndexedElements extends Elements {
  override length(): number {
    return this.data.length;
  }

  override index(index: Value): Value {
    return this.walk.toValue(this.data[positionOf(index, this.data.length, this.type)]!);
  }
}

const byteAt = (data: string, offset: number): string => data[offset]!;
const byteValue = (piece: string): number => piece.charCodeAt(0);

function walker(Kind: typeof Elements, walk: Walk): Method {
  return method(walk.name, [], (owner: string | Bytes) => new Kind(walk, owner));
}

export const ELEMENT_METHODS = [
  walker(IndexedElements, { type: "string.elems", name: "elems", pieceAt: byteAt, toValue: (piece) => piece }),
  walker(IndexedElements, { type: "string.elems", name: "elem_ords", pieceAt: byteAt, toValue: byteValue }),
  walker(Elements, { type: "string.codepoints", name: "codepoints", pieceAt: characterAt, toValue: repair }),
  walker(Elements, { type: "string.codepoints", name: "codepoint_ords", pieceAt: characterAt, toValue: codePointOf }),
];

export const BYTES_METHODS = methodTable([
  walker(Elements, { type: "bytes.elems", name: "elems", pieceAt: byteAt, toValue: byteValue }),
]);
