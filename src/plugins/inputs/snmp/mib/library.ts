import { didYouMean } from "../../../../languages/spelling.js";
import { FOUNDATIONS } from "./foundations.js";
import { type Definition, LONGEST_OID, type MibModule, type Syntax } from "./parse.js";

export interface MibNode {
  readonly module: MibModule;
  readonly definition: Definition;
  /** With a leading dot. */
  readonly oid: string;
}

export interface MibType {
  /** As the object's SYNTAX gives it. */
  readonly name: string;
  readonly hint: string;
  readonly labels: ReadonlyMap<number, string> | undefined;
  readonly isBits: boolean;
}

export interface Translation {
  readonly oid: string;
  /** The field's or table's name, if the config gives none. */
  readonly name: string;
  readonly node: MibNode | undefined;
}

const DEEPEST_TYPE = 16;
const NUMERIC = /^\.?\d+(\.\d+)*$/;

export function isNumericOid(text: string): boolean {
  return NUMERIC.test(text);
}

function dotted(oid: string): string {
  return oid.startsWith(".") ? oid : `.${oid}`;
}

function parentOf(oid: string): string {
  return oid.slice(0, oid.lastIndexOf("."));
}

/** The names, OIDs and types of a set of modules. Where two modules define the same thing, the earlier one counts. */
export class MibLibrary {
  private readonly modules = new Map<string, MibModule>();
  private readonly homes = { definitions: new Map<string, MibModule>(), types: new Map<string, MibModule>() };
  /** An OID, or the reason why there is none. */
  private readonly oids = new Map<Definition, string | { readonly lack: string }>();
  /** An OID that is only passed through has no node. */
  private readonly nodes = new Map<string, MibNode | undefined>();

  constructor(modules: readonly MibModule[]) {
    for (const module of modules) if (!this.modules.has(module.name)) this.modules.set(module.name, module);
    for (const module of [...this.modules.values(), FOUNDATIONS].reverse())
      for (const kind of ["definitions", "types"] as const)
        for (const name of module[kind].keys()) this.homes[kind].set(name, module);
    for (const module of this.modules.values())
      for (const definition of module.definitions.values()) this.plant(module, definition);
  }

  /** Takes `MODULE::name.0`, `name.0`, `.iso.3.6` or plain numbers. Throws if a name is unknown. */
  translate(text: string): Translation {
    const qualified = /^([^:]+)::([^.]+)((?:\.\d+)*)$/.exec(text);
    if (qualified !== null) {
      const [, moduleName = "", name = "", instance = ""] = qualified;
      const module = this.modules.get(moduleName);
      if (module === undefined) throw new Error(`no file under "path" holds the module ${moduleName}`);
      const node = this.named(module, name);
      return { oid: node.oid + instance, name: name + instance, node };
    }
    if (!/^\.?[\w-]+(\.\d+|\.[A-Za-z][\w-]*)*$/.test(text))
      throw new Error(`"${text}" is not an OID such as .1.3.6.1.2.1.1.5.0 or SNMPv2-MIB::sysName.0`);
    let oid = "";
    for (const part of dotted(text).slice(1).split("."))
      oid = /^\d+$/.test(part) ? `${oid}.${part}` : this.named(this.homes.definitions.get(part), part).oid;
    const node = this.nearest(oid);
    return { oid, name: node?.definition.name ?? text, node };
  }

  /** The node that the OID is, or is an instance of. */
  nearest(oid: string): MibNode | undefined {
    let known = oid;
    while (known !== "" && !this.nodes.has(known)) known = parentOf(known);
    return known === ".1" ? undefined : this.nodes.get(known);
  }

  typeOf(node: MibNode | undefined): MibType | undefined {
    const own = node?.definition.syntax;
    if (node === undefined || own === undefined) return undefined;
    const chain: Syntax[] = [own];
    for (let module: MibModule | undefined = node.module; chain.length < DEEPEST_TYPE;) {
      const { base } = chain.at(-1)!;
      module = this.homeOf("types", module, base);
      if (module === undefined) break;
      chain.push(module.types.get(base)!);
    }
    return {
      name: own.base,
      hint: own.labels === undefined ? (chain[1]?.hint ?? "") : "",
      labels: chain.find(({ labels }) => labels !== undefined)?.labels,
      isBits: chain.at(-1)!.base === "BITS",
    };
  }

  /** The columns of a table or of its row, in order. */
  columnsOf(table: MibNode): { node: MibNode; isIndex: boolean }[] {
    const isRow = ({ definition }: MibNode): boolean => (definition.index ?? definition.augments) !== undefined;
    const row = [table, ...this.childrenOf(table)].find(isRow);
    if (row === undefined) return [];
    const { augments = "", index } = row.definition;
    const indexes = index ?? this.homeOf("definitions", row.module, augments)?.definitions.get(augments)?.index ?? [];
    return this.childrenOf(row).map((node) => ({ node, isIndex: indexes.includes(node.definition.name) }));
  }

  private childrenOf({ module, oid: parent }: MibNode): MibNode[] {
    const children = [...module.definitions.values()].flatMap((definition) => {
      const oid = this.oidOf(module, definition);
      return typeof oid === "string" && parentOf(oid) === parent ? [{ module, definition, oid }] : [];
    });
    return children.sort((a, b) => a.definition.arcs.at(-1)! - b.definition.arcs.at(-1)!);
  }

  private named(module: MibModule | undefined, name: string): MibNode {
    const definition = module?.definitions.get(name);
    if (module === undefined || definition === undefined) {
      const known = [...(module?.definitions ?? this.homes.definitions).keys()];
      const lack = module === undefined ? 'no module under "path" defines' : `${module.name} does not define`;
      throw new Error(`${lack} "${name}"${didYouMean(name, known)}`);
    }
    const oid = this.oidOf(module, definition);
    if (typeof oid !== "string") throw new Error(`"${name}" has no OID, because ${oid.lack}`);
    return { module, definition, oid };
  }

  /** A name that a module forgot to import, or imports from an older module, is looked for everywhere. */
  private homeOf(kind: "definitions" | "types", module: MibModule, name: string): MibModule | undefined {
    if (module[kind].has(name)) return module;
    const source = module.imports.get(name) ?? "";
    // SMIv1's DisplayString and PhysAddress have no display hint; their successors do.
    if (kind === "types" && source === "RFC1213-MIB" && FOUNDATIONS.types.has(name)) return FOUNDATIONS;
    const imported = this.modules.get(source);
    if (imported?.[kind].has(name) === true) return imported;
    const isGuessSafe = source === "" || source.startsWith("RFC") || FOUNDATIONS[kind].has(name);
    return isGuessSafe ? this.homes[kind].get(name) : undefined;
  }

  private oidOf(module: MibModule, definition: Definition, depth = 0): string | { readonly lack: string } {
    const known = this.oids.get(definition);
    if (known !== undefined) return known;
    const start = this.startOf(module, definition.parent, depth);
    const oid = typeof start === "string" ? [start, ...definition.arcs].join(".") : start;
    this.oids.set(definition, oid);
    return oid;
  }

  private startOf(module: MibModule, parent: string | undefined, depth: number): string | { readonly lack: string } {
    if (parent === undefined) return "";
    if (depth > LONGEST_OID) return { lack: `"${parent}" in ${module.name} is defined in terms of itself` };
    const home = this.homeOf("definitions", module, parent);
    if (home !== undefined) return this.oidOf(home, home.definitions.get(parent)!, depth + 1);
    const source = module.imports.get(parent) ?? "some module";
    return { lack: `${module.name} needs "${parent}" from ${source}, which is not under "path"` };
  }

  private plant(module: MibModule, definition: Definition): void {
    const oid = this.oidOf(module, definition);
    if (typeof oid !== "string" || this.nodes.get(oid) !== undefined) return;
    this.nodes.set(oid, { module, definition, oid });
    for (let above = parentOf(oid); above !== "" && !this.nodes.has(above); above = parentOf(above))
      this.nodes.set(above, undefined);
  }
}
