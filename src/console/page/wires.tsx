import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { StageGroup, StageView } from "../api.js";

/** Where a wire meets a node, from the node's corner. */
const PORT = { x: 17, y: 20 };
const LANE_GAP = 14;

type Link = readonly [from: StageView, to: StageView];

export function linksOf(inGroup: (group: StageGroup) => StageView[]): Link[] {
  const links: Link[] = [];
  const join = (from: readonly StageView[], to: readonly StageView[]): readonly StageView[] => {
    links.push(...from.flatMap((source) => to.map((target): Link => [source, target])));
    return to.length > 0 ? to : from;
  };
  const chain = (from: readonly StageView[], group: StageGroup): readonly StageView[] =>
    inGroup(group).reduce((last, stage) => join(last, [stage]), from);
  const processed = chain(inGroup("inputs"), "processors");
  join(processed, inGroup("outputs"));
  if (inGroup("aggregators").length > 0)
    join(chain(join(processed, inGroup("aggregators")), "lateProcessors"), inGroup("outputs"));
  return links;
}

/** Drawn behind the nodes, from where the browser has laid them out. */
export function Wires({ links }: { links: readonly Link[] }): JSX.Element {
  const svg = useRef<SVGSVGElement>(null);
  useLayoutEffect(() => {
    const graph = svg.current!.parentElement!;
    const origin = graph.getBoundingClientRect();
    const boxOf = (element: Element): DOMRect => {
      const { x, y, width, height } = element.getBoundingClientRect();
      return new DOMRect(x - origin.x, y - origin.y, width, height);
    };
    const nodes = Array.from(graph.querySelectorAll(".node"), boxOf);
    const nodeOf = ({ id }: StageView): DOMRect => boxOf(document.getElementById(`stage-${id}`)!);
    for (const [i, [from, to]] of links.entries())
      svg.current!.children[i]!.setAttribute("d", pathBetween(nodeOf(from), nodeOf(to), nodes));
  });
  return (
    <svg class="wires" ref={svg} aria-hidden="true">
      {links.map(([from, to]) => (
        <path key={from.id + to.id} class={from.outRate > 0 && to.inRate > 0 ? "flowing" : ""} />
      ))}
    </svg>
  );
}

/** A wire that skips columns goes below their nodes, or it would seem to pass through them. */
function pathBetween(from: DOMRect, to: DOMRect, nodes: readonly DOMRect[]): string {
  if (from.x === to.x) return `M${to.x + PORT.x} ${from.bottom}V${to.y}`;
  const [startY, endY] = [from.y + PORT.y, to.y + PORT.y];
  const curve = (x1: number, y1: number, x2: number, y2: number): string =>
    `C${(x1 + x2) / 2} ${y1} ${(x1 + x2) / 2} ${y2} ${x2} ${y2}`;
  const skipped = nodes.filter(({ left, right }) => left > from.right && right < to.left);
  if (skipped.length === 0) return `M${from.right} ${startY}${curve(from.right, startY, to.left, endY)}`;
  const lane = Math.max(startY, ...skipped.map(({ bottom }) => bottom + LANE_GAP));
  const [left, right] = [Math.min(...skipped.map((box) => box.left)), Math.max(...skipped.map((box) => box.right))];
  return `M${from.right} ${startY}${curve(from.right, startY, left, lane)}H${right}${curve(right, lane, to.left, endY)}`;
}
