// The part of a path that goes down into objects and arrays, up to the first pipe.
import { JsonKind } from "../json/index.js";
import { compileCondition } from "./condition.js";
import { childrenOf, fromText, gather, type Match, type Path } from "./match.js";
import { leadingModifier } from "./modifiers.js";
import { compileWildcards, findOutside, groupEnd } from "./syntax.js";

type Compile = (path: string) => Path;

/** A pipe runs once the descent has come as far as it, whether or not that last step finds anything. */
interface Progress {
  pipe: Path | undefined;
}

type Step = (container: Match, progress: Progress) => Match | undefined;

const KEY = /^(?:\\[^]?|[^.|\\])*/;

export function compileDescent(path: string, compile: Compile): Path {
  const step = compileStep(path, compile);
  return (input) => {
    if (input === undefined) return undefined;
    const progress: Progress = { pipe: undefined };
    const result = step(input, progress);
    return progress.pipe === undefined ? result : progress.pipe(result);
  };
}

/** The same text reads differently for objects and arrays, so each reading is compiled when it is first needed. */
function compileStep(path: string, compile: Compile): Step {
  let inObject: Step | undefined;
  let inArray: Step | undefined;
  return (match, progress) => {
    const kind = match.document.kind(match.node);
    if (kind === JsonKind.object) return (inObject ??= objectStep(path, compile))(match, progress);
    return kind === JsonKind.array ? (inArray ??= arrayStep(path, compile))(match, progress) : undefined;
  };
}

/** Applies `rest`, which is empty or starts with its separator, to what `select` picks. */
function continued(
  rest: string,
  compile: Compile,
  select: (container: Match, next: Step, progress: Progress) => Match | undefined,
): Step {
  const tail = rest.slice(1);
  const isPiped = rest.startsWith("|") || /^[[{]/.test(tail) || leadingModifier(tail) !== undefined;
  const pipe = isPiped ? compile(tail) : undefined;
  const next: Step = isPiped || rest === "" ? (match) => match : compileStep(tail, compile);
  return (container, progress) => {
    if (isPiped) progress.pipe = pipe;
    return select(container, next, progress);
  };
}

function objectStep(path: string, compile: Compile): Step {
  const written = KEY.exec(path)![0];
  const name = written.replace(/\\([^]?)/g, "$1");
  const hasWildcards = /[*?]/.test(written.replace(/\\[^]/g, ""));
  const fits = hasWildcards ? compileWildcards(written) : (key: string) => key === name;
  return continued(path.slice(written.length), compile, ({ document, node }, next, progress) => {
    for (let key = node + 1, end = document.after(node); key < end; key = document.after(key + 1)) {
      const result = fits(document.string(key)) ? next({ document, node: key + 1 }, progress) : undefined;
      if (result !== undefined) return result;
    }
    return undefined;
  });
}

function arrayStep(path: string, compile: Compile): Step {
  if (path.startsWith("#.")) return eachStep(path.slice(2), compile);
  if (/^#[([]/.test(path)) return queryStep(path, compile);
  const written = /^[^.|]*/.exec(path)![0];
  const rest = path.slice(written.length);
  if (written === "#")
    return continued(rest, compile, ({ document, node }) => fromText(String(document.children(node).length)));
  const index = /^\d+$/.test(written) ? Number(written) : Infinity;
  return continued(rest, compile, ({ document, node }, next, progress) => {
    const end = document.after(node);
    let element = node + 1;
    for (let i = 0; i < index && element < end; i++) element = document.after(element);
    return element < end ? next({ document, node: element }, progress) : undefined;
  });
}

/** The path for each element, and the pipe that takes what they gave. */
function splitAtPipe(path: string, compile: Compile): [each: Path, pipe: Path | undefined] {
  const bar = findOutside(path, "|");
  return [compile(path.slice(0, bar)), bar < path.length ? compile(path.slice(bar + 1)) : undefined];
}

function gatherEach(elements: readonly Match[], each: Path): Match {
  return gather(elements.map(each).filter((result) => result !== undefined));
}

function eachStep(path: string, compile: Compile): Step {
  const [each, pipe] = splitAtPipe(path, compile);
  return (array, progress) => {
    progress.pipe = pipe;
    return gatherEach(childrenOf(array), each);
  };
}

function queryStep(path: string, compile: Compile): Step {
  const end = groupEnd(path, 1);
  if (end === undefined) return () => undefined;
  const accepts = compileCondition(path.slice(2, end - 1), compile);
  const takesAll = path[end] === "#";
  const rest = path.slice(findOutside(path, ".|", end));
  const hasPath = rest.startsWith(".");
  const [each, pipe] = splitAtPipe(hasPath ? rest.slice(1) : `@this${rest}`, compile);
  return (array, progress) => {
    const accepted = childrenOf(array).filter(accepts);
    // GJSON comes across a pipe after `#(…).path` only when some element is accepted.
    if (!hasPath || accepted.length > 0) progress.pipe = pipe;
    if (takesAll) return gatherEach(accepted, each);
    return accepted.length > 0 ? each(accepted[0]) : undefined;
  };
}
