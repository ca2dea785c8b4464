/** A TOML value with its type intact: an integer is a bigint, a float a number, a table a Map in file order. */
export type TomlValue =
  | string
  | boolean
  | number
  | bigint
  | Date
  | readonly TomlValue[]
  | ReadonlyMap<string, TomlValue>;

/** How a value is written in TOML. The loader, the sample config and the JSON Schema all work from this. */
export type ValueShape =
  | { readonly kind: "string" | "boolean" | "float" | "bigint" | "duration" | "size" | "any" }
  | { readonly kind: "secret"; readonly sensitive: boolean }
  | { readonly kind: "integer"; readonly min?: number | undefined; readonly max?: number | undefined }
  | { readonly kind: "choice"; readonly choices: readonly string[] }
  | { readonly kind: "list" | "map"; readonly item: Option<unknown> }
  | { readonly kind: "table"; readonly schema: Schema }
  | { readonly kind: "either"; readonly alternatives: readonly Option<unknown>[] }
  | { readonly kind: "parsers" | "serializers" }
  | { readonly kind: "refused" | "inert" };

/** A default or an example, as it would be written in a config. */
export type Literal = string | boolean | number | bigint | readonly Literal[] | { readonly [key: string]: Literal };

export interface OptionFacts {
  readonly shape: ValueShape;
  readonly description: string;
  /** Undefined leaves the option undefined when it is not set. */
  readonly fallback: Literal | undefined;
  readonly isRequired?: boolean;
  readonly example?: Literal;
  /** Older names, which load with a warning. */
  readonly formerNames?: readonly string[];
  /** Other names that load silently. */
  readonly aliases?: readonly string[];
  /** Advice that is given as a warning when the option is set. */
  readonly deprecation?: string;
  /** Turns the decoded value into what the plugin gets. What it throws is reported at the option. */
  readonly convert?: (value: unknown) => unknown;
}

/** One option, which gives the plugin a `T`. */
export class Option<T> {
  declare readonly valueType: T;
  readonly facts: OptionFacts;

  constructor(facts: OptionFacts) {
    this.facts = facts;
  }

  /** Undefined when not set, instead of a default. */
  optional(): Option<T | undefined> {
    return new Option({ ...this.facts, fallback: undefined });
  }

  /** The config must set it. `example` goes into the sample config. */
  required(example: Literal): Option<T> {
    return new Option({ ...this.facts, fallback: undefined, isRequired: true, example });
  }

  /** What the sample config shows in place of the default. */
  example(example: Literal): Option<T> {
    return new Option({ ...this.facts, example });
  }

  formerly(...formerNames: string[]): Option<T> {
    return new Option({ ...this.facts, formerNames });
  }

  alias(...aliases: string[]): Option<T> {
    return new Option({ ...this.facts, aliases });
  }

  /** Still works, and warns with this advice. */
  deprecated(advice: string): Option<T> {
    return new Option({ ...this.facts, deprecation: advice });
  }

  /** Compiles or checks the value, the default too, at load: `option.strings("…").map(compileGlobs)`. */
  map<U>(convert: (value: T) => U): Option<U> {
    const earlier = this.facts.convert;
    return new Option({
      ...this.facts,
      convert: (value) => convert((earlier === undefined ? value : earlier(value)) as T),
    });
  }
}

export type Schema = Readonly<Record<string, Option<unknown>>>;

export type OptionsOf<S extends Schema> = { readonly [K in keyof S]: S[K]["valueType"] };
