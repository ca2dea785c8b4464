import { textOf } from "../../../languages/gjson/index.js";
import { type JsonDocument, JsonKind } from "../../../languages/json/index.js";
import type { Metric } from "../../../metric/metric.js";
import { ParseError } from "../../../plugin/errors.js";
import type { Warn } from "../../shared/json/documents.js";
import type { KeyNode, KeyTree } from "../../shared/json/key-tree.js";
import type { TimeReader } from "../../shared/json/times.js";
import { type Combiner, ProductLimitError } from "./combiner.js";
import { asText, setField, type WantedType } from "./convert.js";

/** What the options say about a joined key. */
export interface Role {
  readonly key: string;
  readonly isTag: boolean;
  /** Undefined inherits the type of the enclosing value. */
  readonly type: WantedType;
  readonly keepsScalar: boolean;
  readonly keepsContainer: boolean;
  readonly readTime: TimeReader | undefined;
}

/** What a `field` or `tag` path within an object says about the values that it matches. */
export interface Selection {
  readonly isTag: boolean;
  readonly type: WantedType;
  readonly rename: string;
}

export interface Surroundings {
  /** The name and time that every metric starts with. */
  readonly blank: Metric;
  readonly combiner: Combiner;
  readonly warn: Warn;
}

/** An object's scalars so far, and the metrics that it would give if it ended here. */
interface Scope {
  readonly scalars: Metric;
  /** Until an array is met, this is just `scalars`. */
  rows: Metric[];
  /** The one row has two or more values, and from then on the first of two equal keys wins. */
  isSettled: boolean;
}

type Place = KeyNode<Role>;

/** Turns a value into metrics: an object's scalars go into one, and each element of an array into its own. */
export class Expander {
  private readonly document: JsonDocument;
  private readonly keys: KeyTree<Role>;
  private readonly surroundings: Surroundings;
  /** By node. If given, no other scalar is kept. */
  private readonly selections: ReadonlyMap<number, Selection> | undefined;

  constructor(
    document: JsonDocument,
    keys: KeyTree<Role>,
    surroundings: Surroundings,
    selections?: ReadonlyMap<number, Selection>,
  ) {
    this.document = document;
    this.keys = keys;
    this.surroundings = surroundings;
    this.selections = selections;
  }

  expand(node: number): Metric[] {
    const { root } = this.keys;
    const kind = this.document.kind(node);
    const { type } = root.role;
    if (kind === JsonKind.object && type !== "string") return this.object(node, root, type, undefined);
    const metric = this.surroundings.blank.copy();
    if (kind === JsonKind.array && type !== "string") return this.array(node, root, type, undefined, metric);
    return this.scalar(metric, node, root.role, type, undefined) ? [metric] : [];
  }

  private object(node: number, place: Place, type: WantedType, selection: Selection | undefined): Metric[] {
    const scope: Scope = { scalars: this.surroundings.blank.copy(), rows: [], isSettled: false };
    this.members(scope, node, place, type, selection);
    if (scope.rows.length === 0 && scope.scalars.values.length > 0)
      this.surroundings.warn(
        "an object gives no metric because it ends in a nested object with nothing to keep; name that one in excluded_keys",
      );
    return scope.rows;
  }

  private members(
    scope: Scope,
    node: number,
    place: Place,
    inherited: WantedType,
    selection: Selection | undefined,
  ): void {
    const { document } = this;
    let child: Place | undefined;
    try {
      for (let key = node + 1, end = document.after(node); key < end; key = document.after(key + 1)) {
        child = this.keys.member(place, child, document, key);
        const kind = document.kind(key + 1);
        if (!(kind >= JsonKind.array ? child.role.keepsContainer : child.role.keepsScalar)) continue;
        const type = child.role.type ?? inherited;
        if (kind === JsonKind.object) this.nestedObject(scope, key + 1, child, type, selection);
        else if (kind === JsonKind.array && type !== "string") this.nestedArray(scope, key + 1, child, type, selection);
        else this.nestedScalar(scope, key + 1, child.role, type, selection);
      }
    } catch (error) {
      this.survive(error, "object");
    }
  }

  /** Telegraf starts the rows afresh here, and dashboards are built on the metrics that this leaves. */
  private nestedObject(
    scope: Scope,
    node: number,
    place: Place,
    type: WantedType,
    selection: Selection | undefined,
  ): void {
    if (scope.rows.length > 1)
      this.surroundings.warn(
        `the object ${JSON.stringify(place.name)} discards the arrays before it; read them with an object of their own`,
      );
    scope.rows = [];
    scope.isSettled = false;
    this.members(scope, node, place, type, selection);
  }

  private nestedArray(
    scope: Scope,
    node: number,
    place: Place,
    type: WantedType,
    selection: Selection | undefined,
  ): void {
    const elements = this.array(node, place, type, selection, scope.scalars);
    scope.rows = this.surroundings.combiner.product(elements, scope.rows);
  }

  private nestedScalar(
    scope: Scope,
    node: number,
    role: Role,
    type: WantedType,
    selection: Selection | undefined,
  ): void {
    const { scalars, rows } = scope;
    if (
      rows.length === 0 ||
      (rows[0] === scalars && !(scope.isSettled && this.repeats(scalars, node, role, selection)))
    ) {
      if (!this.scalar(scalars, node, role, type, selection)) return;
      if (rows.length === 0) rows.push(scalars);
      else scope.isSettled = true;
      return;
    }
    if (rows[0] === scalars) rows[0] = scalars.copy();
    if (!this.scalar(scalars, node, role, type, selection)) return;
    this.surroundings.combiner.charge(rows.length);
    for (const row of rows) {
      if (role.readTime === undefined && !this.repeats(row, node, role, selection))
        this.scalar(row, node, role, type, selection);
      row.setTime(scalars);
    }
  }

  /** Whether the metric already has the key that this scalar would set. */
  private repeats(metric: Metric, node: number, role: Role, inherited: Selection | undefined): boolean {
    const selection = inherited ?? this.selections?.get(node);
    const key = selection?.rename || role.key;
    return role.isTag || selection?.isTag === true ? metric.tag(key) !== undefined : metric.layout.indexOf(key) >= 0;
  }

  private array(
    node: number,
    place: Place,
    type: WantedType,
    inherited: Selection | undefined,
    outer: Metric,
  ): Metric[] {
    const { document } = this;
    const { blank, combiner } = this.surroundings;
    const selection = inherited ?? this.selections?.get(node);
    const rows: Metric[] = [];
    let overlaid = 0;
    try {
      for (let at = node + 1, end = document.after(node); at < end; at = document.after(at)) {
        const kind = document.kind(at);
        if (kind === JsonKind.object) {
          for (const row of this.object(at, place, type, selection)) rows.push(row);
          // As in Telegraf, the outer values also win over the scalars that came before an object.
          overlaid += combiner.overlayAll(rows.slice(overlaid), outer).length;
        } else if (kind === JsonKind.array) {
          for (const row of this.array(at, place, type, selection, outer)) rows.push(row);
        } else {
          combiner.charge(outer.values.length);
          const row = outer.copy().setTime(blank);
          if (this.scalar(row, at, place.role, type, selection)) rows.push(row);
        }
      }
    } catch (error) {
      this.survive(error, "array");
    }
    return rows;
  }

  /** Gives false if the value was not selected. A container arrives here to be taken as text. */
  private scalar(
    metric: Metric,
    node: number,
    role: Role,
    type: WantedType,
    inherited: Selection | undefined,
  ): boolean {
    const { document } = this;
    const kind = document.kind(node);
    const isScalar = kind < JsonKind.array;
    if (role.readTime !== undefined && isScalar) {
      metric.setTime(role.readTime(kind === JsonKind.number ? document.raw(node) : textOf({ document, node })));
      return true;
    }
    if (kind === JsonKind.null) return true;
    const isFiltered = isScalar && this.selections !== undefined;
    const selection = isFiltered ? (inherited ?? this.selections.get(node)) : undefined;
    if (isFiltered && selection === undefined) return false;
    const key = selection?.rename || role.key;
    if (role.isTag || selection?.isTag === true) this.tag(metric, key, node);
    else setField(metric, key, document, node, selection === undefined ? type : selection.type);
    return true;
  }

  private tag(metric: Metric, key: string, node: number): void {
    const text = asText(this.document, node);
    if (this.document.kind(node) === JsonKind.number && text.includes("e+"))
      this.surroundings.warn(
        `tag ${JSON.stringify(key)} is written ${text}, as in Telegraf; quote the number in the data to keep its digits`,
      );
    metric.setTag(key, text);
  }

  /** A bad value ends its container, and what was read before it stands. */
  private survive(error: unknown, container: string): void {
    if (!(error instanceof ParseError) || error instanceof ProductLimitError) throw error;
    this.surroundings.warn(`the rest of an ${container} is left out: ${error.message}`);
  }
}
