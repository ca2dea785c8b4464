// A pattern as a graph of steps, for the backtracker.
import type { CharSet } from "./char-set.js";
import { type Assertion, BEYOND_ASCII, firstMask, type Mask, maskOf, type Node, type Repeat } from "./tree.js";

/** The slot for the end of the text in a table that is indexed by character. */
export const END_OF_TEXT = BEYOND_ASCII + 1;
const EVERYTHING: Mask = (1n << BigInt(END_OF_TEXT + 1)) - 1n;

export const Op = { accept: 0, character: 1, greedyRun: 2, lazyRun: 3, fork: 4, save: 5, assert: 6 } as const;

/** All kinds of step have the same fields, which keeps the interpreter monomorphic. */
export class Step {
  readonly op: number;
  readonly id: number;
  next: Step = this;
  /** Where a fork goes if `next` fails. */
  other: Step = this;
  /** The characters at which this step may succeed, as a mask and as a table. */
  readonly mask: Mask;
  readonly viable: Uint8Array;
  /** What a character or run takes: a table for ASCII, and the set for the rest. */
  takes: Uint8Array;
  set: CharSet = [];
  min = 0;
  max = 0;
  slot = 0;
  assertion: Assertion = "textStart";

  constructor(op: number, id: number, mask: Mask, viable: Uint8Array) {
    this.op = op;
    this.id = id;
    this.mask = mask;
    this.viable = this.takes = viable;
  }
}

export class Program {
  readonly steps: Step[] = [];
  readonly start: Step;
  private readonly tables = new Map<Mask, Uint8Array>();

  /** No loop in the tree may have a body that can be empty. */
  constructor(tree: Node) {
    this.start = this.compile(tree, this.add(Op.accept, EVERYTHING));
  }

  private compile(node: Node, next: Step): Step {
    switch (node.kind) {
      case "set":
        return this.consume(Op.character, node.set, 1, 1, next);
      case "assertion": {
        const step = this.add(Op.assert, next.mask, next);
        step.assertion = node.assertion;
        return step;
      }
      case "sequence":
        return node.items.reduceRight((after, item) => this.compile(item, after), next);
      case "choice":
        return node.items
          .map((item) => this.compile(item, next))
          .reduceRight((other, first) => this.fork(first, other));
      case "group":
        return this.save(2 * node.index, this.compile(node.body, this.save(2 * node.index + 1, next)));
      case "repeat":
        return this.repeat(node, next);
    }
  }

  private repeat({ body, min, max, isLazy }: Repeat, next: Step): Step {
    if (body.kind === "set") return this.consume(isLazy ? Op.lazyRun : Op.greedyRun, body.set, min, max, next);
    let entry = next;
    if (max === Infinity) {
      const loop = this.add(Op.fork, firstMask(body) | next.mask);
      const round = this.compile(body, loop);
      [loop.next, loop.other] = isLazy ? [next, round] : [round, next];
      if (min === 0) return loop;
      entry = round;
    } else {
      for (let count = min; count < max; count++) {
        const round = this.compile(body, entry);
        entry = isLazy ? this.fork(next, round) : this.fork(round, next);
      }
    }
    for (let count = max === Infinity ? 1 : 0; count < min; count++) entry = this.compile(body, entry);
    return entry;
  }

  private consume(op: number, set: CharSet, min: number, max: number, next: Step): Step {
    const mask = maskOf(set);
    const step = this.add(op, min === 0 ? mask | next.mask : mask, next);
    step.takes = this.table(mask);
    step.set = set;
    step.min = min;
    step.max = Math.min(max, 2 ** 30 - 1);
    return step;
  }

  private fork(first: Step, other: Step): Step {
    const step = this.add(Op.fork, first.mask | other.mask, first);
    step.other = other;
    return step;
  }

  private save(slot: number, next: Step): Step {
    const step = this.add(Op.save, next.mask, next);
    step.slot = slot;
    return step;
  }

  private add(op: number, mask: Mask, next?: Step): Step {
    const step = new Step(op, this.steps.length, mask, this.table(mask));
    step.next = next ?? step;
    this.steps.push(step);
    return step;
  }

  private table(mask: Mask): Uint8Array {
    let table = this.tables.get(mask);
    if (table === undefined) {
      table = Uint8Array.from(mask.toString(2).padStart(END_OF_TEXT + 1, "0"), Number).reverse();
      this.tables.set(mask, table);
    }
    return table;
  }
}
