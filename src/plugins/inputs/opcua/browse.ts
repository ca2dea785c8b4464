import type { BrowseResult, NodeId, ReferenceDescription } from "node-opcua-client";
import type { Logger } from "../../../plugin/context.js";
import type { Library } from "./library.js";
import type { Link } from "./link.js";
import { printNodeId } from "./node-id.js";
import { type Variable, variableOf } from "./nodes.js";
import { MOST_BROWSED, type OpcuaOptions } from "./options.js";

interface Branch {
  readonly id: NodeId;
  readonly path: string;
  readonly depth: number;
}

export interface Browsing {
  readonly library: Library;
  readonly link: Link;
  readonly options: OpcuaOptions;
  readonly log: Logger;
  readonly signal: AbortSignal;
}

const ALL_DETAILS = 0x3f;
const DEEPEST = 1000;

async function* referencesOf(first: BrowseResult, { link, signal }: Browsing): AsyncGenerator<ReferenceDescription> {
  for (let page = first, pages = 0; pages < MOST_BROWSED; pages++) {
    yield* page.references ?? [];
    const point = page.continuationPoint as Buffer | null;
    if (point === null || point.length === 0) return;
    page = await link.ask((session) => session.browseNext(point, false), signal);
  }
}

/** Breadth first, through objects only, and each node once. */
async function* descendants(root: NodeId, browsing: Browsing): AsyncGenerator<[ReferenceDescription, path: string]> {
  const { library, link, options, signal } = browsing;
  const deepest = Math.min(options.browse.depth || DEEPEST, DEEPEST);
  const question = {
    browseDirection: library.BrowseDirection.Forward,
    referenceTypeId: "HierarchicalReferences",
    includeSubtypes: true,
    resultMask: ALL_DETAILS,
  };
  const seen = new Set([printNodeId(root)]);
  const queue: Branch[] = [{ id: root, path: "", depth: 1 }];
  while (queue.length > 0) {
    const batch = queue.splice(0, options.browse.batch_size || 50);
    const questions = batch.map(({ id }) => ({ ...question, nodeId: id }));
    const results = await link.ask((session) => session.browse(questions), signal);
    for (const [i, { path: above, depth }] of batch.slice(0, results.length).entries()) {
      for await (const reference of referencesOf(results[i]!, browsing)) {
        const { nodeId: id, nodeClass, browseName } = reference;
        if (seen.has(printNodeId(id))) continue;
        seen.add(printNodeId(id));
        const path = above + (browseName.name ?? "");
        yield [reference, path];
        const isBranch = nodeClass === library.NodeClass.Object || nodeClass === library.NodeClass.ObjectType;
        if (isBranch && depth < deepest) queue.push({ id, path: `${path}/`, depth: depth + 1 });
      }
    }
  }
}

export async function browseVariables(root: NodeId, browsing: Browsing): Promise<Variable[]> {
  const { library, options, log } = browsing;
  const limit = options.browse.max_nodes || MOST_BROWSED;
  const variables: Variable[] = [];
  let count = 0;
  for await (const [{ nodeId, nodeClass, browseName }, path] of descendants(root, browsing)) {
    const key = browseName.name ?? "";
    const isLocal = !nodeId.serverIndex && !nodeId.namespaceUri;
    if (nodeClass === library.NodeClass.Variable && key !== "" && isLocal)
      for (const { pattern, name, default_tags } of options.browse.paths)
        if (pattern(path)) variables.push(variableOf(name || options.name, key, printNodeId(nodeId), default_tags));
    if (++count < limit) continue;
    log.warn(`Stopped browsing at the limit of ${limit} nodes`);
    break;
  }
  log.info(`Browsed ${count} nodes, of which the patterns chose ${variables.length}`);
  return variables;
}
