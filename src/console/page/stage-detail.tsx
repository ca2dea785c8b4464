import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Samples, StageView } from "../api.js";
import { ago, perSecond } from "./format.js";
import { Badge, Empty } from "./parts.js";
import { request, useRepeat } from "./requests.js";

const SHOWN_SAMPLES = 50;
const HEALTH = { ok: ["good", "healthy"], errors: ["warn", "recent errors"], down: ["bad", "down"] } as const;

interface StageDetailProps {
  stage: StageView;
  /** If given, the card stays in view at the foot of the window, however long the graph is. */
  onUndock: (() => void) | undefined;
}

export function StageDetail({ stage, onUndock }: StageDetailProps): JSX.Element {
  const { id, label, source, health, inRate, outRate, total, buffer, losses, lastError } = stage;
  const [tone, state] = HEALTH[health];
  const facts = [
    ["In", perSecond(inRate)],
    [buffer ? "Written" : "Out", perSecond(outRate)],
    ["Total", total.toLocaleString("en")],
    ...(buffer
      ? [
          [
            buffer.isOnDisk ? "Disk buffer" : "Buffer",
            `${buffer.length.toLocaleString("en")} (${Math.round(buffer.fill * 100)}%)`,
          ],
        ]
      : []),
    ...losses.map((loss) => [loss.reason, loss.count.toLocaleString("en")]),
  ];
  return (
    <section class={`card detail ${onUndock ? "docked" : ""}`} aria-label="The selected stage">
      <header>
        <h2>{label}</h2>
        <Badge tone={tone}>{state}</Badge>
        <span class="source">{source}</span>
        {onUndock && <button onClick={onUndock}>Unpin</button>}
      </header>
      <dl class="facts">
        {facts.map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {lastError && (
        <p class="notice">
          Last error, {ago(lastError.millis)}: <samp>{lastError.message}</samp>
        </p>
      )}
      <LiveSamples id={id} />
    </section>
  );
}

function LiveSamples({ id }: { id: string }): JSX.Element {
  const [lines, setLines] = useState<readonly string[]>([]);
  const [isPaused, setPaused] = useState(false);
  const after = useRef(0);
  useRepeat(
    async (isLive) => {
      // The page's own banner reports an agent that does not answer.
      const samples = isPaused
        ? undefined
        : await request<Samples>(`samples?stage=${id}&after=${after.current}`).catch(() => undefined);
      if (samples === undefined || !isLive()) return;
      after.current = samples.next;
      setLines((old) => [...samples.lines.toReversed(), ...old].slice(0, SHOWN_SAMPLES));
    },
    1000,
    `${id} ${isPaused}`,
  );
  return (
    <>
      <header>
        <h3>Samples, newest first</h3>
        <button onClick={() => setPaused(!isPaused)}>{isPaused ? "Resume" : "Pause"}</button>
      </header>
      {lines.length === 0 ? (
        <Empty title="Listening…">The next metrics that leave this stage appear here.</Empty>
      ) : (
        <pre class="samples" tabIndex={0} aria-label="Sampled metrics">
          {lines.join("\n")}
        </pre>
      )}
    </>
  );
}
