import { detach } from "./series.js";
import { Shape } from "./shape.js";

export type FieldType = "float" | "int" | "uint" | "bool" | "string";

/** An int or uint is a number while it is a safe integer, and a bigint only beyond. */
export type FieldValue = number | bigint | boolean | string;

/** Up to this many fields, a scan finds a key faster than a Map. */
const SCAN_LIMIT = 12;

/** Shared along a chain of layouts, each of which sees its first `size` entries, so appending is O(1). */
interface Columns {
  readonly keys: string[];
  readonly types: FieldType[];
  positions: Map<string, number> | undefined;
}

/** The keys and types of a metric's fields, in order. Immutable and shared between metrics. */
export class Layout extends Shape {
  static readonly EMPTY: Layout = new Layout({ keys: [], types: [], positions: undefined }, 0);

  readonly size: number;
  private readonly columns: Columns;
  /** One layout for each type that the key has been set to. */
  private setSteps: Map<string, Layout[]> | undefined = undefined;
  private removeSteps: (Layout | undefined)[] | undefined = undefined;
  private lastAppended: Layout | undefined = undefined;
  private ownKeys: readonly string[] | undefined = undefined;

  private constructor(columns: Columns, size: number) {
    super(true);
    this.columns = columns;
    this.size = size;
  }

  get keys(): readonly string[] {
    return (this.ownKeys ??= this.columns.keys.slice(0, this.size));
  }

  keyAt(index: number): string {
    return this.columns.keys[index]!;
  }

  typeAt(index: number): FieldType {
    return this.columns.types[index]!;
  }

  /** The position of a field, or -1. */
  indexOf(key: string): number {
    const { columns, size } = this;
    if (size <= SCAN_LIMIT) {
      for (let i = 0; i < size; i++) if (columns.keys[i] === key) return i;
      return -1;
    }
    columns.positions ??= new Map(columns.keys.map((each, i) => [each, i]));
    const index = columns.positions.get(key) ?? size;
    return index < size ? index : -1;
  }

  /** Appends the field, or changes its type in place if the key is there. */
  with(key: string, type: FieldType): Layout {
    const last = this.lastAppended;
    if (last !== undefined && last.keyAt(this.size) === key && last.typeAt(this.size) === type) return last;
    const index = this.indexOf(key);
    if (index >= 0 && this.typeAt(index) === type) return this;
    const at = index < 0 ? this.size : index;
    const next =
      this.setSteps?.get(key)?.find((each) => each.typeAt(at) === type) ?? this.takeSetStep(detach(key), type, index);
    if (index < 0) this.lastAppended = next;
    return next;
  }

  without(index: number): Layout {
    const known = this.removeSteps?.[index];
    if (known !== undefined) return known;
    const { keys, types } = this.copyColumns();
    keys.splice(index, 1);
    types.splice(index, 1);
    const next = new Layout({ keys, types, positions: undefined }, this.size - 1);
    this.charge(this.weight);
    (this.removeSteps ??= [])[index] = next;
    return next;
  }

  /** The layout of the fields at these positions. Call it from a `ShapeCache`. */
  select(indexes: readonly number[]): Layout {
    return indexes.reduce((layout: Layout, i) => layout.with(this.keyAt(i), this.typeAt(i)), Layout.EMPTY);
  }

  protected get weight(): number {
    return 2 + (this.size >> 2);
  }

  protected override forget(): void {
    super.forget();
    this.setSteps = this.removeSteps = this.lastAppended = undefined;
  }

  private takeSetStep(key: string, type: FieldType, index: number): Layout {
    const sharesColumns = index < 0 && this.size > 0 && this.columns.keys.length === this.size;
    const columns = sharesColumns ? this.columns : this.copyColumns();
    if (index < 0) {
      columns.keys.push(key);
      columns.types.push(type);
      columns.positions?.set(key, this.size);
    } else {
      columns.types[index] = type;
    }
    const next = new Layout(columns, columns.keys.length);
    this.charge((sharesColumns ? 4 : 4 + this.weight) + (key.length >> 7));
    const steps = (this.setSteps ??= new Map<string, Layout[]>());
    steps.set(key, [...(steps.get(key) ?? []), next]);
    return next;
  }

  private copyColumns(): Columns {
    const { keys, types } = this.columns;
    return { keys: keys.slice(0, this.size), types: types.slice(0, this.size), positions: undefined };
  }
}
