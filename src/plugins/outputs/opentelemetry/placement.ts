import type { Series } from "../../../metric/series.js";
import { ShapeCache } from "../../../metric/shape.js";
import { type KeyValue, SCOPE_TAGS } from "../../shared/opentelemetry/messages.js";

/** The resource attributes of OpenTelemetry's semantic conventions 1.16, by their first part. */
const RESOURCE_NAMES = {
  aws: "ecs.container.arn ecs.cluster.arn ecs.launchtype ecs.task.arn ecs.task.family ecs.task.revision eks.cluster.arn log.group.names log.group.arns log.stream.names log.stream.arns",
  browser: "brands platform mobile user_agent language",
  cloud: "provider account.id region availability_zone platform",
  container: "name id runtime image.name image.tag",
  deployment: "environment",
  device: "id model.identifier model.name manufacturer",
  faas: "name id version instance max_memory",
  host: "id name type arch image.name image.id image.version",
  k8s: "cluster.name namespace.name container.name container.restart_count (node|pod|replicaset|deployment|statefulset|daemonset|job|cronjob).(name|uid)",
  os: "type description name version",
  otel: "scope.name scope.version",
  process:
    "pid parent_pid executable.name executable.path command command_line command_args owner runtime.name runtime.version runtime.description",
  service: "name namespace instance.id version",
  telemetry: "sdk.name sdk.language sdk.version auto.version",
  webengine: "name version description",
};
const RESOURCE_NAME = Object.entries(RESOURCE_NAMES)
  .map(([first, rest]) => `${first}.(${rest.replaceAll(" ", "|")})`.replaceAll(".", "\\."))
  .join("|");
const RESOURCE_TAG = new RegExp(`^(${RESOURCE_NAME})(\\.[a-z0-9]+)*$`);

/** Where a series' tags go in a request. Each key is equal for equal parts. */
export interface Placement {
  readonly resource: ReadonlyMap<string, string>;
  readonly resourceKey: string;
  readonly scope: { readonly name: string | undefined; readonly version: string | undefined };
  readonly scopeKey: string;
  readonly attributes: KeyValue[];
  readonly pointKey: string;
  readonly isDelta: boolean;
}

export function attributesOf(tags: Iterable<readonly [string, string]>): KeyValue[] {
  return Array.from(tags, ([key, stringValue]) => ({ key, value: { stringValue } }));
}

function place(series: Series, boundTag: string | undefined): Placement {
  const isDelta = series.tag("temporality") === "delta";
  const spent = [SCOPE_TAGS.name, SCOPE_TAGS.version, "start_time", boundTag, isDelta && "temporality"];
  const tags = series.tags().filter(([key]) => !spent.includes(key));
  const resource = tags.filter(([key]) => RESOURCE_TAG.test(key));
  const own = tags.filter(([key]) => !RESOURCE_TAG.test(key));
  const scope = { name: series.tag(SCOPE_TAGS.name), version: series.tag(SCOPE_TAGS.version) };
  return {
    resource: new Map(resource),
    resourceKey: JSON.stringify(resource),
    scope,
    scopeKey: JSON.stringify([resource, scope]),
    attributes: attributesOf(own),
    pointKey: JSON.stringify(own),
    isDelta,
  };
}

/** By the tag that holds a bucket's bound or a quantile, which is no attribute. */
export const placements = {
  none: new ShapeCache((series: Series) => place(series, undefined)),
  le: new ShapeCache((series: Series) => place(series, "le")),
  quantile: new ShapeCache((series: Series) => place(series, "quantile")),
};
