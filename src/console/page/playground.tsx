import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { PipelineView, Trace, TraceStep } from "../api.js";
import { Badge, Empty, Heading, Notice, Select, type Tone } from "./parts.js";
import { request } from "./requests.js";

const TONES: Readonly<Record<TraceStep["verdict"], Tone>> = {
  changed: "info",
  emitted: "info",
  aggregated: "info",
  held: "info",
  written: "good",
  notified: "good",
  silent: "quiet",
  dropped: "bad",
  skipped: "warn",
  bypassed: "quiet",
  unchanged: "quiet",
};

export function PlaygroundPage({ pipeline }: { pipeline: PipelineView }): JSX.Element {
  const inputs = pipeline.stages.filter(({ group }) => group === "inputs");
  const [inputId, setInputId] = useState<string>();
  const input =
    inputs.find(({ id }) => id === inputId) ?? inputs.find(({ format }) => format !== undefined) ?? inputs[0];
  const [sample, setSample] = useState("");
  const [result, setResult] = useState<Trace | Error>();
  const format = input?.format ?? "influx";

  const run = (event: Event): void => {
    event.preventDefault();
    request<Trace>(`playground?input=${input?.id ?? ""}`, sample).then(setResult, setResult);
  };
  return (
    <>
      <Heading title="Playground">
        Try sample input on a copy of the pipeline. Nothing is written, and the running plugins do not see it.
      </Heading>
      <div class="playground">
        <form class="card" onSubmit={run}>
          <Select
            label="Input"
            value={input?.id ?? ""}
            options={inputs.map(({ id, label }) => [id, label])}
            onChange={setInputId}
          />
          <label class="field">
            <span>Sample, as {format === "influx" ? "line protocol" : format}</span>
            <textarea
              rows={10}
              required
              spellcheck={false}
              placeholder={format === "influx" ? "cpu,cpu=cpu0 usage_user=12.5" : ""}
              value={sample}
              onInput={(event) => setSample(event.currentTarget.value)}
              onKeyDown={(event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && run(event)}
            />
          </label>
          <button class="primary">
            Run <kbd>Ctrl Enter</kbd>
          </button>
        </form>
        <div class="journeys" aria-live="polite">
          {result === undefined ? (
            <Empty title="No sample yet">Each stage's changes to your sample appear here as a diff.</Empty>
          ) : result instanceof Error ? (
            <Notice>{result.message}</Notice>
          ) : (
            <Journeys trace={result} />
          )}
        </div>
      </div>
    </>
  );
}

function Journeys({ trace: { problems, journeys, omitted } }: { trace: Trace }): JSX.Element {
  return (
    <>
      {problems.slice(0, 10).map((problem) => (
        <Notice key={problem}>{problem}</Notice>
      ))}
      {journeys.length === 0 && (
        <Empty title="The sample gave no metric">Check that it is in the input's format.</Empty>
      )}
      {journeys.map(({ title, steps }, i) => (
        <article key={i} class="card journey">
          <h2>{title}</h2>
          <ol>
            {steps.map((step, j) => (
              <Step key={j} step={step} />
            ))}
          </ol>
        </article>
      ))}
      {omitted > 0 && (
        <Notice>
          {omitted} more metrics were not traced. For a long or slow sample, use <code>tickwire trace</code>.
        </Notice>
      )}
    </>
  );
}

function Step({ step: { stage, verdict, notes, changes, lines } }: { step: TraceStep }): JSX.Element {
  return (
    <li>
      <p>
        <b>{stage}</b> <Badge tone={TONES[verdict]}>{verdict}</Badge> <span>{notes.join(" ")}</span>
      </p>
      {changes.length + lines.length > 0 && (
        <pre class="diff">
          {changes.map(({ sign, text }, i) =>
            sign === "+" ? <ins key={i}>+ {text}</ins> : <del key={i}>- {text}</del>,
          )}
          {lines.map((line, i) => (
            <samp key={i}>{line}</samp>
          ))}
        </pre>
      )}
    </li>
  );
}
