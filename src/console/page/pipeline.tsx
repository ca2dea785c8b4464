import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { PipelineView, StageGroup, StageView } from "../api.js";
import { count } from "./format.js";
import { Heading, Notice } from "./parts.js";
import { StageDetail } from "./stage-detail.js";

const GROUPS: readonly (readonly [StageGroup, string])[] = [
  ["inputs", "Inputs"],
  ["processors", "Processors"],
  ["aggregators", "Aggregators"],
  ["lateProcessors", "Processors again"],
  ["outputs", "Outputs"],
];

export function PipelinePage({ pipeline }: { pipeline: PipelineView }): JSX.Element {
  const { stages, isBackedUp } = pipeline;
  const [selectedId, select] = useState<string>();
  const selected = stages.find(({ id }) => id === selectedId) ?? stages[0];
  const inGroup = (group: StageGroup): StageView[] => stages.filter((stage) => stage.group === group);
  return (
    <>
      <Heading title="Pipeline">Every plugin, with its live rate. Select one to see the metrics that leave it.</Heading>
      {isBackedUp && <Notice>A buffer is full, so sources that can wait are paused.</Notice>}
      <Totals inputs={inGroup("inputs")} outputs={inGroup("outputs")} stages={stages} />
      <div class="graph">
        <Wires links={linksOf(inGroup)} />
        {GROUPS.filter(([group]) => inGroup(group).length > 0).map(([group, title]) => (
          <section key={group} aria-label={title}>
            <h2>{title}</h2>
            {inGroup(group).map((stage) => (
              <Node key={stage.id} stage={stage} isSelected={stage === selected} onSelect={() => select(stage.id)} />
            ))}
          </section>
        ))}
      </div>
      {selected && <StageDetail key={selected.id} stage={selected} />}
    </>
  );
}

/** Filters do what they were asked to, so they are not counted as losing anything. */
function lostBy({ losses }: StageView): number {
  return losses.reduce((sum, loss) => sum + (loss.reason === "filtered" ? 0 : loss.count), 0);
}

function Totals({
  inputs,
  outputs,
  stages,
}: Record<"inputs" | "outputs" | "stages", readonly StageView[]>): JSX.Element {
  const sum = (some: readonly StageView[], part: (stage: StageView) => number): string =>
    count(some.reduce((total, stage) => total + part(stage), 0));
  const totals = [
    ["Gathered", `${sum(inputs, ({ outRate }) => outRate)}/s`],
    ["Written", `${sum(outputs, ({ outRate }) => outRate)}/s`],
    ["Buffered", sum(outputs, ({ buffer }) => buffer?.length ?? 0)],
    ["Lost", sum(stages, lostBy)],
  ];
  return (
    <dl class="totals">
      {totals.map(([name, value]) => (
        <div key={name} class="card">
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

function Node({
  stage,
  isSelected,
  onSelect,
}: {
  stage: StageView;
  isSelected: boolean;
  onSelect: () => void;
}): JSX.Element {
  const { id, label, health, outRate, buffer } = stage;
  const lost = lostBy(stage);
  return (
    <button class={`node ${health}`} id={`stage-${id}`} aria-pressed={isSelected} onClick={onSelect}>
      <span class="name">{label.replace(/^\w+\./, "").replace("::", " · ")}</span>
      <span class="rate">{count(outRate)}/s</span>
      {(health !== "ok" || lost > 0) && (
        <span class="trouble">
          {[health === "ok" ? "" : health, lost > 0 ? `${count(lost)} lost` : ""].filter(Boolean).join(" · ")}
        </span>
      )}
      {buffer && <meter value={buffer.fill} high={0.8} optimum={0} aria-label="Buffer fill" />}
    </button>
  );
}

type Link = readonly [from: StageView, to: StageView];

function linksOf(inGroup: (group: StageGroup) => StageView[]): Link[] {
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
function Wires({ links }: { links: readonly Link[] }): JSX.Element {
  const svg = useRef<SVGSVGElement>(null);
  useLayoutEffect(() => {
    const origin = svg.current!.getBoundingClientRect();
    for (const [i, link] of links.entries()) {
      const [from, to] = link.map(({ id }) => document.getElementById(`stage-${id}`)!.getBoundingClientRect()) as [
        DOMRect,
        DOMRect,
      ];
      const [x1, y1, x2, y2] = [from.right - origin.x, from.y + 20 - origin.y, to.x - origin.x, to.y + 20 - origin.y];
      const middle = (x1 + x2) / 2;
      const path =
        from.x === to.x
          ? `M${x2 + 17} ${from.bottom - origin.y}V${to.y - origin.y}`
          : `M${x1} ${y1}C${middle} ${y1} ${middle} ${y2} ${x2} ${y2}`;
      svg.current!.children[i]!.setAttribute("d", path);
    }
  });
  return (
    <svg class="wires" ref={svg} aria-hidden="true">
      {links.map(([from, to]) => (
        <path key={from.id + to.id} class={from.outRate > 0 && to.inRate > 0 ? "flowing" : ""} />
      ))}
    </svg>
  );
}
