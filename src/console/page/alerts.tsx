import type { JSX } from "preact";
import type { Alerts, AlertView } from "../api.js";
import { ago, moment, span } from "./format.js";
import { Badge, Empty, Heading, Notice, type Tone } from "./parts.js";
import { useLive } from "./requests.js";

const TONES: Readonly<Record<string, Tone>> = { ok: "good", info: "info", warn: "warn", crit: "bad" };

/** A series that has been retired keeps its last level, so one that is this quiet says so. */
const QUIET_MILLIS = 600_000;

export function AlertsPage(): JSX.Element {
  const { data } = useLive<Alerts>("alerts");
  return (
    <>
      <Heading title="Alerts">The level of each check and series, and how it has changed.</Heading>
      {data?.isFull && <Notice>There are too many series to list. Those that are ok are left out first.</Notice>}
      {data?.current.length === 0 && (
        <Empty title="No check has reported">
          <span>
            Add <code>[[processors.threshold]]</code> or <code>[[processors.deadman]]</code> to the config.{" "}
            <code>tickwire --usage threshold</code> shows how.
          </span>
        </Empty>
      )}
      {data !== undefined && data.current.length > 0 && (
        <>
          <AlertList title="Now" alerts={data.current} showsChange={false} />
          <AlertList title="Recent changes" alerts={data.changes} showsChange />
        </>
      )}
    </>
  );
}

function AlertList({
  title,
  alerts,
  showsChange,
}: {
  title: string;
  alerts: readonly AlertView[];
  showsChange: boolean;
}): JSX.Element {
  const badge = (level: string): JSX.Element => <Badge tone={TONES[level] ?? "quiet"}>{level}</Badge>;
  return (
    <section class="card alerts" aria-label={title}>
      <h2>{title}</h2>
      {alerts.length === 0 && <Empty title="No level has changed" />}
      <ul>
        {alerts.map(({ check, series, level, previous, message, millis, heardMillis }, i) => (
          <li key={i}>
            <span class="levels">
              {showsChange && <>{badge(previous)} → </>}
              {badge(level)}
            </span>
            <span>
              <b>{check}</b> <code>{series}</code>
              <small>
                {message}
                {!showsChange && Date.now() - heardMillis > QUIET_MILLIS && ` · last heard ${ago(heardMillis)}`}
              </small>
            </span>
            <time>{showsChange ? moment(millis) : `for ${span((Date.now() - millis) / 1000)}`}</time>
          </li>
        ))}
      </ul>
    </section>
  );
}
