// A backtracking matcher that counts its steps. Ordinary text needs a few for each character; a search
// that uses up its linear allowance is handed to an engine that never backtracks.
import { contains } from "./char-set.js";
import { END_OF_TEXT, Op, Program, type Step } from "./program.js";
import {
  anyNode,
  type Assertion,
  BEYOND_ASCII,
  canBeEmpty,
  type Engine,
  isAnchored,
  type Match,
  type Node,
} from "./tree.js";

const STEPS_PER_CHARACTER = 100;
const BASE_STEPS = 10_000;
const NEWLINE = 0x0a;
const FAILED = -1;
const EXHAUSTED = -2;
const FRAME = 3;
/** Choices still open, as frames of step, position and one more number. Matching never nests, so all share it. */
const stack = new Int32Array(FRAME * 16_384);

export function backtrackingEngine(tree: Node, groupCount: number, fallback: Engine): Engine {
  // Which groups a loop sets when it goes round empty is a detail of RE2's own machine.
  if (anyNode(tree, (node) => node.kind === "repeat" && node.max === Infinity && canBeEmpty(node.body)))
    return fallback;
  const matcher = new Backtracker(new Program(tree), groupCount);
  const anchored = isAnchored(tree);
  const { viable } = matcher.program.start;
  return (text, from) => {
    matcher.reset(text.length - from);
    const last = anchored ? 0 : text.length;
    for (let start = from; start <= last; start += widthAt(text, start)) {
      if (viable[slotAt(text, start)] === 0) continue;
      const end = matcher.run(text, start);
      if (end >= 0) return matcher.result(text, start, end);
      if (end === EXHAUSTED) return fallback(text, start);
    }
    return undefined;
  };
}

class Backtracker {
  readonly program: Program;
  private readonly saved: Int32Array;
  private allowance = 0;

  constructor(program: Program, groupCount: number) {
    this.program = program;
    this.saved = new Int32Array(2 * (groupCount + 1));
  }

  reset(length: number): void {
    this.allowance = Math.min(BASE_STEPS + STEPS_PER_CHARACTER * length, 2 ** 30 - 1);
    this.saved.fill(-1);
  }

  result(text: string, start: number, end: number): Match {
    const saved = this.saved;
    const groups: (string | undefined)[] = [text.slice(start, end)];
    for (let slot = 2; slot < saved.length; slot += 2)
      groups.push(saved[slot]! < 0 ? undefined : text.slice(saved[slot], saved[slot + 1]));
    return { start, end, groups };
  }

  /** Where a match from `start` ends. A step is resumed when a failure returns to a choice that it left open. */
  run(text: string, start: number): number {
    const { saved, program } = this;
    let step = program.start;
    let at = start;
    let top = 0;
    let isResumed = false;
    let note = 0;
    while (--this.allowance > 0 && top < stack.length) {
      let next = step.next;
      let reached = at;
      let leavesChoice = false;
      switch (step.op) {
        case Op.accept:
          return at;
        case Op.character:
          reached = advance(step, text, at);
          break;
        case Op.greedyRun:
          // The note is the earliest position at which the run may end.
          if (!isResumed) note = this.takeMinimum(step, text, at);
          if (note < 0) reached = FAILED;
          else
            reached = this.giveBack(next, text, isResumed ? before(text, at) : this.takeMost(step, text, note), note);
          leavesChoice = reached > note;
          break;
        case Op.lazyRun:
          // The note is how many more characters the run may take.
          reached = isResumed ? advance(step, text, at) : this.takeMinimum(step, text, at);
          note = isResumed ? note - 1 : step.max - step.min;
          for (; reached >= 0 && note > 0 && next.viable[slotAt(text, reached)] === 0; note--, this.allowance--)
            reached = advance(step, text, reached);
          leavesChoice = reached >= 0 && note > 0;
          break;
        case Op.fork: {
          const slot = slotAt(text, at);
          if (isResumed || next.viable[slot] === 0) next = step.other;
          else leavesChoice = step.other.viable[slot] === 1;
          break;
        }
        case Op.save: {
          // The note is the value to put back.
          const earlier = saved[step.slot]!;
          saved[step.slot] = isResumed ? note : at;
          note = earlier;
          leavesChoice = !isResumed;
          if (isResumed) reached = FAILED;
          break;
        }
        default:
          if (!holds(step.assertion, text, at)) reached = FAILED;
      }
      if (leavesChoice) {
        stack[top++] = step.id;
        stack[top++] = reached;
        stack[top++] = note;
      }
      isResumed = reached < 0;
      if (!isResumed) {
        step = next;
        at = reached;
      } else {
        if (top === 0) return FAILED;
        note = stack[--top]!;
        at = stack[--top]!;
        step = program.steps[stack[--top]!]!;
      }
    }
    return EXHAUSTED;
  }

  private takeMinimum(step: Step, text: string, from: number): number {
    let at = from;
    for (let count = 0; count < step.min && at >= 0; count++, this.allowance--) at = advance(step, text, at);
    return at;
  }

  private takeMost(step: Step, text: string, from: number): number {
    let at = from;
    for (let left = step.max - step.min; left > 0; left--) {
      const after = advance(step, text, at);
      if (after < 0) break;
      at = after;
    }
    this.allowance -= at - from;
    return at;
  }

  /** The last position from `from` back to `earliest` at which `next` may succeed. */
  private giveBack(next: Step, text: string, from: number, earliest: number): number {
    for (let at = from; at >= earliest; at = before(text, at)) if (next.viable[slotAt(text, at)] === 1) return at;
    return FAILED;
  }
}

function slotAt(text: string, at: number): number {
  return at < text.length ? Math.min(text.charCodeAt(at), BEYOND_ASCII) : END_OF_TEXT;
}

/** The code units of the character at a position. */
export function widthAt(text: string, at: number): number {
  return at < text.length && text.codePointAt(at)! > 0xffff ? 2 : 1;
}

function before(text: string, at: number): number {
  return at >= 2 ? at - widthAt(text, at - 2) : at - 1;
}

/** The position behind the character at `at`, if the step takes it. */
function advance(step: Step, text: string, at: number): number {
  if (at >= text.length) return FAILED;
  const code = text.charCodeAt(at);
  if (code < BEYOND_ASCII) return step.takes[code] === 1 ? at + 1 : FAILED;
  return contains(step.set, text.codePointAt(at)!) ? at + widthAt(text, at) : FAILED;
}

function holds(assertion: Assertion, text: string, at: number): boolean {
  switch (assertion) {
    case "textStart":
      return at === 0;
    case "textEnd":
      return at === text.length;
    case "lineStart":
      return at === 0 || text.charCodeAt(at - 1) === NEWLINE;
    case "lineEnd":
      return at === text.length || text.charCodeAt(at) === NEWLINE;
    default:
      return (isWordAt(text, at - 1) !== isWordAt(text, at)) === (assertion === "wordBoundary");
  }
}

function isWordAt(text: string, at: number): boolean {
  if (at < 0 || at >= text.length) return false;
  const code = text.charCodeAt(at);
  return (code >= 0x30 && code <= 0x39) || code === 0x5f || ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a);
}
