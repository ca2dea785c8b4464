import { compileIncludeExclude, type Matcher } from "../../../languages/glob.js";
import { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import { compareTimes, type Timestamp, toNanos } from "../../../metric/timestamp.js";
import type { InputContext } from "../../../plugin/contracts.js";
import { checkOption } from "../../../plugin/errors.js";
import type { Answer } from "./answer.js";
import type { Ask } from "./api.js";
import { containerName, withContainerTags } from "./naming.js";
import { detailOf, type DockerOptions } from "./options.js";
import type { CpuHistory } from "./podman.js";
import { type Detail, usageMetrics } from "./usage.js";

function filterOf(prefix: string, include: readonly string[], exclude: readonly string[]): Matcher {
  checkOption(`${prefix}_exclude`, () => compileIncludeExclude([], exclude));
  return checkOption(`${prefix}_include`, () => compileIncludeExclude(include, exclude));
}

function stateMetrics(details: Answer, id: string, series: Series, now: Timestamp): Metric[] {
  const state = details.at("State");
  const [started, finished] = [state.time("StartedAt"), state.time("FinishedAt")];
  // After a restart, the time of finishing is that of the run before.
  const end = started && finished && compareTimes(finished, started) >= 0 ? finished : now;
  const status = Metric.inSeries(series.withName("docker_container_status"), now).setFields({
    container_id: id,
    oomkilled: state.isTrue("OOMKilled"),
    pid: state.integer("Pid"),
    exitcode: state.integer("ExitCode"),
    restart_count: details.integer("RestartCount"),
    started_at: started && toNanos(started),
    finished_at: finished && toNanos(finished),
    uptime_ns: started && toNanos(end) - toNanos(started),
  });
  if (!state.at("Health").exists) return [status];
  const health = Metric.inSeries(series.withName("docker_container_health"), now).setFields({
    health_status: state.text("Health", "Status"),
    failing_streak: state.integer("Health", "FailingStreak"),
  });
  return [status, health];
}

/** Chooses containers from the daemon's list, and reads each one's state and statistics. */
export class ContainerReader {
  private readonly options: DockerOptions;
  private readonly context: InputContext;
  private readonly detail: Detail;
  private readonly wantsName: Matcher;
  private readonly wantsState: Matcher;
  private readonly wantsLabel: Matcher;

  constructor(options: DockerOptions, context: InputContext) {
    this.options = options;
    this.context = context;
    this.detail = detailOf(options);
    const { container_state_include: states, container_state_exclude: otherStates } = options;
    const names = [...options.container_name_include, ...options.container_names];
    this.wantsName = filterOf("container_name", names, options.container_name_exclude);
    this.wantsState = filterOf(
      "container_state",
      states.length + otherStates.length > 0 ? states : ["running"],
      otherStates,
    );
    this.wantsLabel = filterOf("docker_label", options.docker_label_include, options.docker_label_exclude);
  }

  wants(container: Answer): boolean {
    const name = containerName(container);
    return name !== "" && this.wantsName(name) && this.wantsState(container.text("State"));
  }

  async read(container: Answer, engine: Series, ask: Ask, history: CpuHistory | undefined): Promise<void> {
    const { context } = this;
    const id = container.text("Id");
    const path = `/containers/${encodeURIComponent(id)}`;
    const details = await ask(`${path}/json`);
    let series = this.seriesOf(container, details, engine);
    if (details.at("State").exists) {
      series = series.withTag("container_status", details.text("State", "Status"));
      context.addAll(stateMetrics(details, id, series, context.clock.now()));
    }
    const stats = await ask(`${path}/stats?stream=false`);
    if (!stats.exists) return;
    const previousCpu = history?.exchange(id, stats.at("cpu_stats")) ?? stats.at("precpu_stats");
    const time = stats.time("read") ?? context.clock.now();
    context.addAll(usageMetrics({ id, series, time, stats, previousCpu }, this.detail));
  }

  private seriesOf(container: Answer, details: Answer, engine: Series): Series {
    let series = withContainerTags(engine, container, this.options.source_tag);
    for (const [key, value] of container.entries("Labels"))
      if (this.wantsLabel(key)) series = series.withTag(key, value.text());
    for (const variable of details.items("Config", "Env")) {
      const [, key = "", value = ""] = /^([^=]*)=(.*)$/s.exec(variable.text()) ?? [];
      if (this.options.tag_env.includes(key) && value.trim() !== "") series = series.withTag(key, value);
    }
    return series;
  }
}
