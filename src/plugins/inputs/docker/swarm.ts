import { Metric } from "../../../metric/metric.js";
import type { InputContext } from "../../../plugin/contracts.js";
import type { Answer } from "./answer.js";
import type { Ask } from "./api.js";

const MODES = { Replicated: "replicated", Global: "global", ReplicatedJob: "replicated_job", GlobalJob: "global_job" };
/** What a mode's settings give, if they are there. */
const TARGETS = { tasks_desired: "Replicas", max_concurrent: "MaxConcurrent", total_completions: "TotalCompletions" };

function countByService(tasks: readonly Answer[], counts: (task: Answer) => boolean): Map<string, number> {
  const totals = new Map<string, number>();
  for (const id of tasks.filter(counts).map((task) => task.text("ServiceID")))
    totals.set(id, (totals.get(id) ?? 0) + 1);
  return totals;
}

export async function gatherServices(ask: Ask, context: InputContext): Promise<void> {
  const services = (await ask("/services")).items();
  const tasks = services.length === 0 ? [] : (await ask("/tasks")).items();
  const running = countByService(tasks, (task) => task.text("Status", "State") === "running");
  const wanted = countByService(tasks, (task) => task.text("DesiredState") !== "shutdown");
  for (const service of services) {
    const [id, name, modes] = [service.text("ID"), service.text("Spec", "Name"), service.at("Spec", "Mode")];
    const [key, mode] = Object.entries(MODES).find(([each]) => modes.at(each).exists) ?? [];
    if (key === undefined) {
      context.log.error(`The service ${JSON.stringify(name)} has an unknown mode`);
      continue;
    }
    const tags = { service_id: id, service_name: name, service_mode: mode };
    const metric = Metric.create("docker_swarm", tags, context.clock.now());
    metric.setField("tasks_running", running.get(id) ?? 0, "int");
    if (mode === "global") metric.setField("tasks_desired", wanted.get(id) ?? 0, "uint");
    for (const [field, setting] of Object.entries(TARGETS))
      if (modes.at(key, setting).exists) metric.setField(field, modes.integer(key, setting), "uint");
    context.add(metric);
  }
}
