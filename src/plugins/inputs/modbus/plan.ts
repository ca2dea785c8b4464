// Turns any of the three config styles into the requests to send to each unit.
import { Series } from "../../../metric/series.js";
import type { Logger } from "../../../plugin/context.js";
import { describeError, OptionError, type OptionPath } from "../../../plugin/errors.js";
import { coilDecoder, type Decoder } from "./decoders.js";
import { registerStyleDecoder, typedDecoder } from "./field-types.js";
import { type Block, holdsBits, type ModbusOptions, MOST_BITS, MOST_WORDS } from "./options.js";
import type { RegisterKind, TypedField } from "./options.js";
import { type Packing, packSpans, type Placed, type Span } from "./spans.js";

export interface Point extends Placed {
  readonly series: Series;
  readonly key: string;
  readonly decoder: Decoder;
}

export interface Request extends Span<Point> {
  readonly kind: RegisterKind;
}

interface Entry {
  readonly path: OptionPath;
  readonly unit: number;
  readonly kind: RegisterKind;
  readonly measurement: string;
  readonly tags?: ReadonlyMap<string, string>;
  readonly key: string;
  readonly address: number;
  readonly isOmitted?: boolean;
  readonly decoder: () => Decoder;
}

/** Fields of one unit and kind that may share requests. */
interface Batch extends Pick<Packing, "optimization" | "widestGap"> {
  readonly entries: readonly Entry[];
}

/** In the order in which they are read. */
const KINDS = {
  coil: { tag: "coil", option: "coils" },
  discrete: { tag: "discrete_input", option: "discrete_inputs" },
  holding: { tag: "holding_register", option: "holding_registers" },
  input: { tag: "input_register", option: "input_registers" },
} as const;
const KIND_NAMES = Object.keys(KINDS) as RegisterKind[];

function registerBatches(options: ModbusOptions): Batch[] {
  return KIND_NAMES.map((kind) => ({
    optimization: "none",
    widestGap: 0,
    entries: options[KINDS[kind].option].map((field, i) => ({
      path: [KINDS[kind].option, i],
      unit: options.slave_id,
      kind,
      measurement: field.measurement,
      key: field.name,
      address: field.address[0] ?? 0,
      decoder() {
        const { address } = field;
        if (address.length === 0) throw new Error("it needs an address");
        if (address.some((each, at) => each !== address[0]! + at)) throw new Error("its addresses are not consecutive");
        if (!holdsBits(kind)) return registerStyleDecoder(field, options.workarounds.string_register_location);
        if (address.length > 1) throw new Error("a single bit has one address");
        return coilDecoder(field.data_type);
      },
    })),
  }));
}

function typedEntry(
  options: ModbusOptions,
  block: Block,
  field: TypedField,
  kind: RegisterKind,
  path: OptionPath,
): Entry {
  const location = options.workarounds.string_register_location;
  return {
    path,
    unit: block.slave_id,
    kind,
    measurement: block.measurement,
    tags: block.tags,
    key: field.name,
    address: field.address,
    decoder: () => (holdsBits(kind) ? coilDecoder(field.output) : typedDecoder(field, block.byte_order, location)),
  };
}

function requestBatches(options: ModbusOptions): Batch[] {
  return options.request.map((block, b) => {
    const { register, optimization, optimization_max_register_fill: widestGap } = block;
    const most = holdsBits(register) ? MOST_BITS : MOST_WORDS;
    if (optimization === "max_insert" && (widestGap < 1 || widestGap > most))
      throw new OptionError(["request", b], `max_insert needs an optimization_max_register_fill from 1 to ${most}`);
    const entries = block.fields.map((field, f) => ({
      ...typedEntry(options, block, field.omit ? { ...field, output: "" } : field, register, [
        "request",
        b,
        "fields",
        f,
      ]),
      measurement: field.measurement || block.measurement,
      isOmitted: field.omit,
    }));
    return { optimization, widestGap, entries };
  });
}

function metricBatches(options: ModbusOptions): Batch[] {
  const entries = options.metric.flatMap((block, b) =>
    block.fields.map((field, f) => typedEntry(options, block, field, field.register, ["metric", b, "fields", f])),
  );
  return [...new Set(entries.map(({ unit }) => unit))].flatMap((unit) =>
    KIND_NAMES.map((kind) => ({
      optimization: options.optimization,
      widestGap: options.optimization_max_register_fill || 50,
      entries: entries.filter((entry) => entry.unit === unit && entry.kind === kind),
    })),
  );
}

const STYLES = { register: registerBatches, request: requestBatches, metric: metricBatches };

function pointOf(entry: Entry, options: ModbusOptions, taken: Set<string>): Point {
  const { key, address, kind, isOmitted = false } = entry;
  const type = options.exclude_register_type_tag ? undefined : KINDS[kind].tag;
  let series = Series.of(entry.measurement || "modbus", { name: options.name, slave_id: String(entry.unit), type });
  for (const [tag, value] of entry.tags ?? []) series = series.withTag(tag, value);
  const decoder = entry.decoder();
  if (address + decoder.length > 0x10000) throw new Error("it reaches past address 65535");
  if (!isOmitted) {
    if (key === "") throw new Error("it needs a name");
    const isKindApart = type !== undefined || options.configuration_type === "register";
    const identity = JSON.stringify([series.key, key, entry.unit, isKindApart && kind]);
    if (taken.has(identity)) throw new Error(`the measurement "${series.name}" has that field already`);
    taken.add(identity);
  }
  return { series, key, decoder, address, length: decoder.length, isOmitted };
}

function checkStyle(options: ModbusOptions, log: Logger): void {
  const style = options.configuration_type;
  const lists = [
    ...KIND_NAMES.map((kind) => [KINDS[kind].option, "register"] as const),
    ["request", "request"] as const,
    ["metric", "metric"] as const,
  ];
  for (const [list, needed] of lists)
    if (needed !== style && options[list].length > 0)
      log.warn(`"${list}" is not read, because configuration_type is "${style}" and not "${needed}"`);
  if (style === "register") return;
  const empty = options[style].findIndex((block) => block.fields.length === 0);
  if (empty >= 0) throw new OptionError([style, empty], "it has no fields");
}

export function planRequests(options: ModbusOptions, log: Logger): Map<number, Request[]> {
  checkStyle(options, log);
  const { workarounds, configuration_type: style } = options;
  const plan = new Map<number, Request[]>();
  const taken = new Set<string>();
  for (const { entries, optimization, widestGap } of STYLES[style](options)) {
    if (entries.length === 0) continue;
    const { unit, kind } = entries[0]!;
    const points = entries.map((entry) => {
      try {
        return pointOf(entry, options, taken);
      } catch (error) {
        throw new OptionError(entry.path, `field "${entry.key}": ${describeError(error)}`);
      }
    });
    const most = holdsBits(kind)
      ? workarounds.max_bit_registers_per_request || MOST_BITS
      : workarounds.max_word_registers_per_request || MOST_WORDS;
    const spans = packSpans(points, {
      optimization,
      widestGap,
      longest: workarounds.one_request_per_field ? 1 : most,
      startsAtZero: workarounds.read_coils_starting_at_zero && (kind === "coil" || style === "register"),
    });
    plan.set(unit, [...(plan.get(unit) ?? []), ...spans.map((span) => ({ ...span, kind }))]);
  }
  for (const requests of plan.values())
    requests.sort((a, b) => KIND_NAMES.indexOf(a.kind) - KIND_NAMES.indexOf(b.kind));
  return plan;
}
