import { type ByteWriter, Snippet } from "../../line-protocol/byte-writer.js";
import { printFloatOperand } from "../../line-protocol/print-float.js";
import { operand, printIntegerOperand } from "../../line-protocol/print-integer.js";
import { BACKSLASH, NEWLINE, QUOTE, SPACE } from "../../line-protocol/syntax.js";
import { MAX_INT64 } from "../../metric/integers.js";
import { type FieldType, Layout } from "../../metric/layout.js";
import type { Series } from "../../metric/series.js";
import { ShapeCache } from "../../metric/shape.js";
import { PointError } from "../errors.js";
import type { ServerName } from "../servers/dialect.js";
import type { PooledPoint } from "./point.js";
import type { TagTrail } from "./tag-trail.js";
import { cannotHold, escapeFor, TEXT_RULES } from "./text-rules.js";
import { now, SECONDS, type TimePrinter } from "./time.js";

interface FieldPlan {
  readonly key: string;
  readonly type: FieldType;
  /** ` key=` or `,key=`. */
  readonly prefix: Snippet;
}

const TRUE = Snippet.of("true");
const FALSE = Snippet.of("false");
const SIGNED = 0x69;
const UNSIGNED = 0x75;

/** Writes points in one server's line protocol. Text is checked and escaped once for each series and layout. */
export class PointEncoder {
  private readonly server: ServerName;
  private readonly stamps: boolean;
  private readonly unsignedSuffix: number;
  private readonly holdsText: boolean;
  private readonly seriesBytes = new ShapeCache((series: Series) => this.encodeSeries(series));
  private readonly plans = new ShapeCache((layout: Layout) => this.planFields(layout));
  private lastLayout = Layout.EMPTY;
  private lastPlans: readonly FieldPlan[] = [];

  /** With `stamps`, a point that has no time gets the present. */
  constructor(server: ServerName, stamps: boolean) {
    this.server = server;
    this.stamps = stamps;
    this.unsignedSuffix = TEXT_RULES[server].hasUnsigned ? UNSIGNED : SIGNED;
    this.holdsText = server !== "victoriametrics";
  }

  /** Appends one line. After a `PointError`, the caller takes back what was written. */
  encode(point: PooledPoint, time: TimePrinter, out: ByteWriter): void {
    const trail = point.liveTrail();
    const { layout, numbers, others, instant } = point;
    const plans = layout === this.lastLayout ? this.lastPlans : this.switchLayout(layout);
    if (plans.length === 0) throw new PointError(`the point "${point.name}" has no fields`);
    out.snippet(trail.spelledFor === this.server ? trail.spelling : this.spell(trail));
    for (let i = 0; i < plans.length; i++) {
      const plan = plans[i]!;
      out.snippet(plan.prefix);
      operand[0] = numbers[i]!;
      if (plan.type !== "float") this.writeOther(plan, others[i], out);
      else if (Number.isFinite(operand[0])) printFloatOperand(out);
      else throw cannotHold(this.server, "value", plan.key, "is not a finite number");
    }
    const hasTime = !Number.isNaN(instant[SECONDS]);
    if (hasTime || this.stamps) {
      out.byte(SPACE);
      time.print(out, hasTime ? instant : now());
    }
    out.byte(NEWLINE);
  }

  private switchLayout(layout: Layout): readonly FieldPlan[] {
    this.lastPlans = this.plans.get(layout);
    this.lastLayout = layout;
    return this.lastPlans;
  }

  private spell(trail: TagTrail): Snippet {
    trail.spelling = this.seriesBytes.get(trail.series);
    trail.spelledFor = this.server;
    return trail.spelling;
  }

  /** The value is `other`, or else in `operand`. */
  private writeOther({ key, type }: FieldPlan, other: string | bigint | undefined, out: ByteWriter): void {
    if (typeof other === "string") return this.writeString(key, other, out);
    if (type === "bool") return out.snippet(operand[0] === 1 ? TRUE : FALSE);
    const suffix = type === "int" ? SIGNED : this.unsignedSuffix;
    if (other !== undefined) {
      if (suffix === SIGNED && other > MAX_INT64)
        throw cannotHold(this.server, "value", key, "is beyond int64, and the server has no unsigned type");
      out.text(other.toString());
    } else if (!Number.isSafeInteger(operand[0])) {
      throw cannotHold(this.server, "value", key, "is not a whole number within 2^53; give a bigint for larger ones");
    } else if (type === "uint" && operand[0]! < 0) {
      throw cannotHold(this.server, "value", key, "is negative, and the field is unsigned");
    } else {
      printIntegerOperand(out);
    }
    out.byte(suffix);
  }

  private writeString(key: string, text: string, out: ByteWriter): void {
    const { maxStringBytes } = TEXT_RULES[this.server];
    if (text.length * 3 > maxStringBytes && Buffer.byteLength(text) > maxStringBytes) {
      throw cannotHold(this.server, "string", key, `is longer than ${maxStringBytes} bytes`);
    }
    out.byte(QUOTE);
    out.text(this.holdsText && isPlain(text) ? text : escapeFor(this.server, "string", text, key));
    out.byte(QUOTE);
  }

  private encodeSeries(series: Series): Snippet {
    const { server } = this;
    const tags = series
      .tags()
      .map(([key, value]) => `,${escapeFor(server, "tag key", key)}=${escapeFor(server, "tag value", value, key)}`);
    const bytes = Snippet.of(escapeFor(server, "name", series.name) + tags.join(""));
    if (bytes.length <= TEXT_RULES[server].maxSeriesBytes) return bytes;
    const [longest = series.name] = series.tags().sort(([, a], [, b]) => b.length - a.length)[0] ?? [];
    throw cannotHold(
      server,
      "tag value",
      longest,
      `makes name and tags longer than ${TEXT_RULES[server].maxSeriesBytes} bytes`,
    );
  }

  private planFields(layout: Layout): FieldPlan[] {
    return layout.keys.map((key, i) => ({
      key,
      type: layout.typeAt(i),
      prefix: Snippet.of(`${i === 0 ? " " : ","}${escapeFor(this.server, "field key", key)}=`),
    }));
  }
}

/** Whether every server takes the text between quotes as it is. */
function isPlain(text: string): boolean {
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code < SPACE || code === QUOTE || code === BACKSLASH || code >= 0xd800) return false;
  }
  return true;
}
