import { Series } from "../../../metric/series.js";
import { checkOption, OptionError, type OptionPath } from "../../../plugin/errors.js";
import { type NodeAddress, parseNodeId } from "./node-id.js";
import type { GroupOptions, NodeOptions, OpcuaOptions } from "./options.js";

/** A node to read, and the field that it becomes. */
export interface Variable {
  readonly address: NodeAddress;
  /** The node ID as it was written. */
  readonly id: string;
  readonly series: Series;
  readonly key: string;
}

export function variableOf(measurement: string, key: string, id: string, tags: Iterable<[string, string]>): Variable {
  const all = new Map([["id", id], ...tags]);
  return { address: parseNodeId(id), id, key, series: Series.from(measurement, [...all.keys()], [...all.values()]) };
}

export function identityOf({ series, key }: Variable): string {
  return JSON.stringify([series.key, key]);
}

function idOf(node: NodeOptions, group: GroupOptions | undefined): string {
  if (node.id !== "") {
    if (node.namespace + node.namespace_uri + node.identifier_type + node.identifier === "") return node.id;
    throw new Error("give either an id, or a namespace, an identifier_type and an identifier");
  }
  const place = node.namespace + node.namespace_uri === "" ? (group ?? node) : node;
  const type = node.identifier_type || group?.identifier_type || "";
  if ((place.namespace === "") === (place.namespace_uri === ""))
    throw new Error("a node needs an id, or one of namespace and namespace_uri");
  if (!/^[isgb]$/.test(type)) throw new Error(`the identifier_type is i, s, g or b, not "${type}"`);
  return `${place.namespace === "" ? `nsu=${place.namespace_uri}` : `ns=${place.namespace}`};${type}=${node.identifier}`;
}

export function configuredVariables(options: OpcuaOptions): Variable[] {
  const variables = new Map<string, Variable>();
  const add = (node: NodeOptions, path: OptionPath, group?: GroupOptions): void =>
    checkOption(path, () => {
      const tags = [...(group?.default_tags ?? []), ...node.default_tags];
      if (node.name === "") throw new Error("a node needs a name");
      if (tags.flat().includes("")) throw new Error(`a tag of "${node.name}" has an empty key or value`);
      const variable = variableOf(group?.name || options.name, node.name, idOf(node, group), tags);
      if (variables.has(identityOf(variable))) throw new Error(`"${node.name}" is listed twice with the same tags`);
      variables.set(identityOf(variable), variable);
    });
  if (options.name === "") throw new OptionError("name", "the measurement needs a name");
  options.nodes.forEach((node, i) => add(node, ["nodes", i]));
  options.group.forEach((group, g) => {
    if (group.nodes.length === 0) throw new OptionError(["group", g], "the group has no nodes");
    group.nodes.forEach((node, i) => add(node, ["group", g, "nodes", i], group));
  });
  if (variables.size + options.browse.paths.length === 0)
    throw new OptionError("nodes", "there is nothing to read: list nodes, groups or browse paths");
  return [...variables.values()];
}
