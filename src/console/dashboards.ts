import type { ConsoleSettings } from "../config/console-settings.js";
import type { ChartSpec, Dashboard } from "./api.js";

function chart(title: string, measurement: string, fields: string[], rest: Partial<ChartSpec> = {}): ChartSpec {
  return { title, measurement, fields, tags: [], rate: false, unit: "number", ...rest };
}

const HOST: Dashboard = {
  title: "Host",
  charts: [
    chart("CPU", "cpu", ["usage_user", "usage_system", "usage_iowait"], {
      tags: [["cpu", "cpu-total"]],
      unit: "percent",
    }),
    chart("Load", "system", ["load1", "load5", "load15"]),
    chart("Memory", "mem", ["used", "cached", "available"], { unit: "bytes" }),
    chart("Network", "net", ["bytes_recv", "bytes_sent"], { unit: "bytes", rate: true }),
    chart("Disk traffic", "diskio", ["read_bytes", "write_bytes"], { unit: "bytes", rate: true }),
    chart("Disk space used", "disk", ["used_percent"], { unit: "percent" }),
  ],
};

/** The config's own first. */
export function dashboardsOf({ dashboard }: ConsoleSettings): Dashboard[] {
  const declared = dashboard.map(({ title, chart: charts }) => ({
    title,
    charts: charts.map((each) => ({ ...each, title: each.title || each.measurement, tags: [...each.tags] })),
  }));
  return [...declared, HOST];
}
