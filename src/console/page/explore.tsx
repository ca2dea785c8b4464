import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Catalog, Dashboard } from "../api.js";
import { Chart } from "./chart.js";
import { Empty, Heading, Notice, Select } from "./parts.js";
import { useLive } from "./requests.js";

const ANY_METRIC = -1;

export function ExplorePage(): JSX.Element {
  const dashboards = useLive<Dashboard[]>("dashboards", 10_000).data ?? [];
  const [chosen, setChosen] = useState(0);
  const tab = (index: number, title: string): JSX.Element => (
    <button key={index} aria-pressed={index === chosen} onClick={() => setChosen(index)}>
      {title}
    </button>
  );
  return (
    <>
      <Heading title="Explore">The recent past of what reaches the outputs, kept in memory.</Heading>
      <div class="tabs" role="group" aria-label="Dashboards">
        {dashboards.map(({ title }, i) => tab(i, title))}
        {tab(ANY_METRIC, "Any metric")}
      </div>
      {chosen === ANY_METRIC ? (
        <Picker />
      ) : (
        <div class="charts">
          {dashboards[chosen]?.charts.map((spec, i) => (
            <Chart key={`${chosen} ${i}`} spec={spec} />
          ))}
        </div>
      )}
    </>
  );
}

function Picker(): JSX.Element {
  const { data } = useLive<Catalog>("catalog", 5000);
  const [choice, setChoice] = useState({ name: "", field: "", tags: new Map<string, string>(), rate: false });
  const measurement = data?.measurements.find(({ name }) => name === choice.name) ?? data?.measurements[0];
  if (data === undefined || measurement === undefined) {
    return (
      <Empty title="Nothing to chart yet">
        Numeric fields with a recent time appear here once an input has gathered them.
      </Empty>
    );
  }
  const { name, fields } = measurement;
  const field = fields.includes(choice.field) ? choice.field : fields[0]!;
  const change = (part: Partial<typeof choice>): void => setChoice({ ...choice, name, ...part });
  const listed = (texts: readonly string[]): [string, string][] => texts.map((text) => [text, text]);
  const tags = [...choice.tags].filter(([, value]) => value !== "");
  return (
    <>
      {data.isFull && <Notice>The store is full, so some series are missing. Raise max_lines under [console].</Notice>}
      <div class="controls">
        <Select
          label="Measurement"
          value={name}
          options={listed(data.measurements.map((each) => each.name))}
          onChange={(other) => change({ name: other, tags: new Map() })}
        />
        <Select label="Field" value={field} options={listed(fields)} onChange={(other) => change({ field: other })} />
        {measurement.tags.map(({ key, values }) => (
          <Select
            key={key}
            label={key}
            value={choice.tags.get(key) ?? ""}
            options={[["", "All"], ...listed(values)]}
            onChange={(value) => change({ tags: new Map(choice.tags).set(key, value) })}
          />
        ))}
        <label class="check">
          <input type="checkbox" checked={choice.rate} onChange={() => change({ rate: !choice.rate })} /> Per second
        </label>
      </div>
      <Chart
        height={360}
        spec={{ title: field, measurement: name, fields: [field], tags, rate: choice.rate, unit: "number" }}
      />
    </>
  );
}
