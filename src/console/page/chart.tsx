import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import type { ChartData, ChartSpec } from "../api.js";
import { clockTime, quantity } from "./format.js";
import { Empty } from "./parts.js";
import { useLive } from "./requests.js";

/** Mid tones, which stand out on both themes. */
const COLORS = ["#14a394", "#e8833a", "#5b8def", "#d4569b", "#8f6be0", "#b59a12", "#e05252", "#56a644"];
const AXIS_COLOR = "#808a96";
const GRID = { stroke: "#808a9626", width: 1 };
const POWERS_OF_TWO = Array.from({ length: 60 }, (_, i) => 2 ** i);
const LEAST_SPAN_SECONDS = 60;

const colorOf = (index: number): string => COLORS[index % COLORS.length]!;

function pathOf({ measurement, fields, tags, rate }: ChartSpec): string {
  const query = new URLSearchParams({ measurement, ...(rate && { rate: "" }) });
  for (const field of fields) query.append("field", field);
  for (const [key, value] of tags) {
    query.append("tag", key);
    query.append("value", value);
  }
  return `chart?${query.toString()}`;
}

export function Chart({ spec, height = 190 }: { spec: ChartSpec; height?: number }): JSX.Element {
  const { data, error } = useLive<ChartData>(pathOf(spec));
  const [hovered, setHovered] = useState<number>();
  const hasValues = data?.lines.some(({ values }) => values.some((value) => value !== null)) === true;
  const hoveredTime = hovered === undefined ? undefined : data?.times[hovered];
  return (
    <figure class="card chart">
      <figcaption>
        <h2>{spec.title}</h2>
        <span>{hoveredTime === undefined ? spec.measurement : clockTime(hoveredTime * 1000)}</span>
      </figcaption>
      {data && hasValues ? (
        <>
          <Plot data={data} spec={spec} height={height} onHover={setHovered} />
          <Legend data={data} spec={spec} at={hovered} />
        </>
      ) : (
        <Empty title={error?.message ?? "No data yet"}>
          <span>
            This chart waits for <code>{spec.measurement}</code> metrics.
          </span>
        </Empty>
      )}
    </figure>
  );
}

function Legend({ data, spec, at }: { data: ChartData; spec: ChartSpec; at: number | undefined }): JSX.Element {
  return (
    <ul class="legend">
      {data.lines.map(({ label, values }, i) => {
        const value = (at === undefined ? values.findLast((each) => each !== null) : values[at]) ?? null;
        return (
          <li key={label}>
            <i style={{ background: colorOf(i) }} />
            {label} <b>{value === null ? "–" : quantity(value, spec)}</b>
          </li>
        );
      })}
      {data.omitted > 0 && <li>and {data.omitted} more; choose tags to narrow it</li>}
    </ul>
  );
}

interface PlotProps {
  data: ChartData;
  spec: ChartSpec;
  height: number;
  onHover: (index: number | undefined) => void;
}

function Plot({ data, spec, height, onHover }: PlotProps): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(null);
  const columns = [data.times, ...data.lines.map(({ values }) => values)] as uPlot.AlignedData;

  useEffect(() => {
    const element = holder.current!;
    const axis = { stroke: AXIS_COLOR, grid: GRID, ticks: { show: false }, font: "11px Inter, system-ui, sans-serif" };
    const line = (i: number): uPlot.Series => ({
      stroke: colorOf(i),
      fill: data.lines.length <= 3 ? `${colorOf(i)}14` : undefined,
      width: 1.75,
      spanGaps: true,
      points: { show: (self) => self.data[0].length < 4 },
    });
    const options: uPlot.Options = {
      width: element.clientWidth,
      height,
      legend: { show: false },
      cursor: { drag: { x: false }, y: false },
      padding: [10, 24, 0, 0],
      scales: {
        x: { range: (_, min, max) => [Math.min(min, max - LEAST_SPAN_SECONDS), max] },
        y: { range: (_, min, max) => [Math.min(0, min * 1.1), Math.max(0, max * 1.1) || (min < 0 ? 0 : 1)] },
      },
      axes: [
        { ...axis, size: 26, space: 90, values: (_, times) => times.map((time) => clockTime(time * 1000)) },
        {
          ...axis,
          size: 72,
          space: 36,
          incrs: spec.unit === "bytes" ? POWERS_OF_TWO : undefined,
          values: (_, values) => values.map((value) => quantity(value, spec)),
        },
      ],
      series: [{}, ...data.lines.map((_, i) => line(i))],
      hooks: { setCursor: [({ cursor }) => onHover(cursor.idx ?? undefined)] },
    };
    const created = (plot.current = new uPlot(options, columns, element));
    const observer = new ResizeObserver(() => created.setSize({ width: element.clientWidth, height }));
    observer.observe(element);
    return () => {
      observer.disconnect();
      created.destroy();
    };
  }, [data.lines.length, spec.unit, spec.rate, height]);

  useEffect(() => plot.current?.setData(columns), [data]);
  return <div class="plot" ref={holder} role="img" aria-label={`${spec.title} over time. The latest values follow.`} />;
}
