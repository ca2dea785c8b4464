import type { Logger } from "../../../plugin/context.js";
import { describeError } from "../../../plugin/errors.js";
import { fetchBody, type HttpClient, type HttpTarget } from "../../../plugin/http-client.js";
import { parseTarget, type Target } from "./target.js";

const MAX_LIST_BYTES = 16 * 1024 * 1024;
const MAX_TARGETS = 10_000;
const MAX_LABELS = 1000;

interface Group {
  readonly targets?: readonly string[] | null;
  readonly labels?: Readonly<Record<string, string>> | null;
}

function isGroup(value: unknown): value is Group {
  if (typeof value !== "object" || value === null) return false;
  const { targets, labels } = value as { targets?: unknown; labels?: unknown };
  const holdsText = (part: unknown): boolean =>
    typeof part === "object" && Object.values(part ?? []).every((each) => typeof each === "string");
  return Array.isArray(targets ?? []) && holdsText(targets ?? []) && holdsText(labels ?? {});
}

/** The targets that a discovery server lists. Throws if the list as a whole is of no use. */
export async function discover(
  http: HttpClient,
  server: HttpTarget,
  log: Logger,
  signal: AbortSignal,
): Promise<Target[]> {
  const body = await fetchBody(http, { ...server, method: "GET", signal }, [200], MAX_LIST_BYTES);
  const groups: unknown = JSON.parse(new TextDecoder().decode(body)) ?? [];
  if (!Array.isArray(groups) || !groups.every(isGroup))
    throw new Error('expected a list of {"targets": ["host:port"], "labels": {"name": "value"}}');
  const found: Target[] = [];
  for (const group of groups) {
    const labels = new Map(Object.entries(group.labels ?? {}));
    if (labels.size > MAX_LABELS) throw new Error(`a group has over ${MAX_LABELS} labels`);
    for (const text of group.targets ?? []) {
      if (found.length === MAX_TARGETS) throw new Error(`the list has over ${MAX_TARGETS} targets`);
      try {
        found.push(parseTarget(/^https?:\/\//.test(text) ? text : `http://${text}`, labels));
      } catch (error) {
        log.warn(`Skipping the discovered target ${JSON.stringify(text.slice(0, 200))}: ${describeError(error)}`);
      }
    }
  }
  if (found.length === 0) log.warn("Service discovery lists no targets");
  return found;
}
