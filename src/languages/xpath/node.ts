export type NodeKind = "root" | "element" | "attribute" | "text" | "comment" | "instruction";

export const NO_NODES: readonly never[] = [];
/** Above this many children, looking one up by name goes through an index. */
const SCAN_LIMIT = 16;

/** A node of any tree that XPath can query. A format supplies the children and the text. */
export abstract class XPathNode {
  readonly kind: NodeKind;
  /** As written, with its prefix. */
  readonly name: string;
  readonly parent: XPathNode | undefined;
  /** The position among the parent's children or attributes. */
  readonly index: number;
  /** Results of queries that start here. They go when the tree does. */
  private memo: Map<unknown, readonly XPathNode[]> | undefined = undefined;

  constructor(kind: NodeKind, name: string, parent: XPathNode | undefined, index: number) {
    this.kind = kind;
    this.name = name;
    this.parent = parent;
    this.index = index;
  }

  abstract get children(): readonly XPathNode[];

  /** The string-value. */
  abstract get text(): string;

  get attributes(): readonly XPathNode[] {
    return NO_NODES;
  }

  get localName(): string {
    return this.name;
  }

  get namespaceUri(): string {
    return "";
  }

  /** The children that may pass the test, in order. For a node with many, only those that do. */
  candidates(test: NodeTest): readonly XPathNode[] {
    const children = this.children;
    return children.length <= SCAN_LIMIT ? children : this.passing(test);
  }

  /** The children that pass the test, in order. */
  passing(test: NodeTest): readonly XPathNode[] {
    return this.remembered(test, () => this.children.filter(test));
  }

  remembered(key: unknown, find: () => readonly XPathNode[]): readonly XPathNode[] {
    let nodes = this.memo?.get(key);
    if (nodes === undefined) {
      nodes = find();
      (this.memo ??= new Map()).set(key, nodes);
    }
    return nodes;
  }
}

export type NodeTest = (node: XPathNode) => boolean;
