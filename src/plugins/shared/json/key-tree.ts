import type { JsonDocument } from "../../../languages/json/index.js";
import { ParseError } from "../../../plugin/errors.js";

export const MAX_JOINED_KEY_LENGTH = 4096;
export const KEY_LIMIT_NOTES = "A joined key can have 4,096 characters, and a metric a million keys of up to 50.";
/** Past this weight the tree starts anew, so that ever new keys cost only speed. */
const MAX_WEIGHT = 100_000;
/** The tree cannot start anew in the middle of a value, so one value's keys have a limit. */
const MAX_WEIGHT_AT_ONCE = 2_000_000;
const CHARACTERS_PER_WEIGHT = 64;

/** A place in documents of one shape, with what the options say about it. */
export interface KeyNode<T> {
  /** The keys that lead here, joined with underscores. */
  readonly name: string;
  readonly role: T;
  children: Map<string | number, KeyNode<T>> | undefined;
  /** Its own key as the document has it. */
  readonly key: string;
  /** The member that came first in it last time, and the one that came after it. */
  first: KeyNode<T> | undefined;
  next: KeyNode<T> | undefined;
}

function keyNode<T>(name: string, role: T, key: string): KeyNode<T> {
  return { name, role, children: undefined, key, first: undefined, next: undefined };
}

/** Works out each nested key's name and role once, instead of once for every object that has it. */
export class KeyTree<T> {
  private readonly roleOf: (name: string, key: string) => T;
  private readonly spell: (key: string) => string;
  private readonly top: KeyNode<T>;
  private weight = 0;

  constructor(roleOf: (name: string, key: string) => T, spell: (key: string) => string = String, rootName = "") {
    this.roleOf = roleOf;
    this.spell = spell;
    this.top = keyNode(rootName, roleOf(rootName, rootName), "");
  }

  get root(): KeyNode<T> {
    if (this.weight > MAX_WEIGHT) {
      this.top.children = this.top.first = undefined;
      this.weight = 0;
    }
    return this.top;
  }

  child(parent: KeyNode<T>, key: string | number): KeyNode<T> {
    return parent.children?.get(key) ?? this.grow(parent, key);
  }

  /** The child for the key at `node`, which follows `previous`. Objects mostly repeat their order, which saves a lookup. */
  member(parent: KeyNode<T>, previous: KeyNode<T> | undefined, document: JsonDocument, node: number): KeyNode<T> {
    const likely = previous === undefined ? parent.first : previous.next;
    if (likely !== undefined && document.spells(node, likely.key)) return likely;
    const child = this.child(parent, document.string(node));
    return previous === undefined ? (parent.first = child) : (previous.next = child);
  }

  private grow(parent: KeyNode<T>, key: string | number): KeyNode<T> {
    const own = this.spell(String(key));
    const name = parent.name === "" ? own : `${parent.name}_${own}`;
    if (name.length > MAX_JOINED_KEY_LENGTH)
      throw new ParseError(`a key, joined with those above it, is longer than ${MAX_JOINED_KEY_LENGTH} characters`);
    const child = keyNode(name, this.roleOf(name, own), String(key));
    this.weight += 1 + name.length / CHARACTERS_PER_WEIGHT;
    if (this.weight > MAX_WEIGHT_AT_ONCE)
      throw new ParseError("there are too many different keys and indexes: over a million, or fewer long ones");
    (parent.children ??= new Map()).set(key, child);
    return child;
  }
}
