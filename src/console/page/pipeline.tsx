import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { PipelineView, StageGroup, StageView } from "../api.js";
import { count, perSecond } from "./format.js";
import { Heading, Notice } from "./parts.js";
import { StageDetail } from "./stage-detail.js";
import { linksOf, Wires } from "./wires.js";

const GROUPS: readonly (readonly [StageGroup, string])[] = [
  ["inputs", "Inputs"],
  ["processors", "Processors"],
  ["aggregators", "Aggregators"],
  ["lateProcessors", "Processors again"],
  ["outputs", "Outputs"],
];

export function PipelinePage({ pipeline }: { pipeline: PipelineView }): JSX.Element {
  const { stages, isBackedUp } = pipeline;
  const [selectedId, setSelectedId] = useState<string>();
  const [isDocked, setDocked] = useState(false);
  const select = (id: string): void => {
    setSelectedId(id);
    setDocked(true);
  };
  useEffect(() => {
    // The docked card may have covered the node.
    if (isDocked) document.getElementById(`stage-${selectedId!}`)?.scrollIntoView({ block: "nearest" });
  }, [selectedId, isDocked]);
  const selected = stages.find(({ id }) => id === selectedId) ?? stages[0];
  const inGroup = (group: StageGroup): StageView[] => stages.filter((stage) => stage.group === group);
  return (
    <>
      <Heading title="Pipeline">Every plugin, with its live rate. Select one to see the metrics that leave it.</Heading>
      {isBackedUp && <Notice>A buffer is full, so sources that can wait are paused.</Notice>}
      <Totals inputs={inGroup("inputs")} outputs={inGroup("outputs")} stages={stages} />
      <div class="graph" onKeyDown={({ key }) => key === "Escape" && setDocked(false)}>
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
      {selected && (
        <StageDetail key={selected.id} stage={selected} onUndock={isDocked ? () => setDocked(false) : undefined} />
      )}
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
  const sum = (some: readonly StageView[], part: (stage: StageView) => number): number =>
    some.reduce((total, stage) => total + part(stage), 0);
  const totals = [
    ["Gathered", perSecond(sum(inputs, ({ outRate }) => outRate))],
    ["Written", perSecond(sum(outputs, ({ outRate }) => outRate))],
    ["Buffered", count(sum(outputs, ({ buffer }) => buffer?.length ?? 0))],
    ["Lost", count(sum(stages, lostBy))],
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
    <button class={`node ${health}`} id={`stage-${id}`} title={label} aria-pressed={isSelected} onClick={onSelect}>
      <span class="name">{label.replace(/^\w+\./, "").replace("::", " · ")}</span>
      <span class="rate">{perSecond(outRate)}</span>
      {(health !== "ok" || lost > 0) && (
        <span class="trouble">
          {[health === "ok" ? "" : health, lost > 0 ? `${count(lost)} lost` : ""].filter(Boolean).join(" · ")}
        </span>
      )}
      {buffer && (
        <span class="fill" role="img" aria-label={`buffer ${Math.round(buffer.fill * 100)}% full`}>
          <i class={buffer.fill > 0.8 ? "high" : ""} style={{ width: `${buffer.fill * 100}%` }} />
        </span>
      )}
    </button>
  );
}
