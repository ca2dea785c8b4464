// Reads from SMIv1 and SMIv2 modules what naming and formatting values needs, and skips the rest.
import { detach } from "../../../../metric/series.js";
import { ParseError } from "../../../../plugin/errors.js";
import { Tokens } from "./tokens.js";

export interface Syntax {
  /** Another type's name, or one of ASN.1's own such as `OCTET STRING`. */
  readonly base: string;
  readonly labels?: ReadonlyMap<number, string> | undefined;
  readonly hint?: string;
}

export interface Definition {
  readonly name: string;
  /** The name that the OID starts from, unless it starts at the root. */
  readonly parent: string | undefined;
  readonly arcs: readonly number[];
  readonly syntax?: Syntax;
  readonly index?: readonly string[];
  readonly augments?: string | undefined;
}

export interface MibModule {
  readonly name: string;
  /** Each imported name's module. */
  readonly imports: Map<string, string>;
  readonly types: Map<string, Syntax>;
  readonly definitions: Map<string, Definition>;
}

type Clauses = Pick<Definition, "syntax" | "index" | "augments">;

export const LONGEST_OID = 128;

const MACROS = new Set([
  "OBJECT-TYPE",
  "OBJECT-IDENTITY",
  "OBJECT-GROUP",
  "MODULE-IDENTITY",
  "MODULE-COMPLIANCE",
  "NOTIFICATION-TYPE",
  "NOTIFICATION-GROUP",
  "AGENT-CAPABILITIES",
  "TRAP-TYPE",
]);

function readImports(tokens: Tokens, module: MibModule): void {
  for (let names: string[] = []; !tokens.takeIf(";");) {
    if (tokens.takeIf("FROM")) {
      const source = tokens.takeName();
      for (const name of names) module.imports.set(name, source);
      names = [];
    } else if (!tokens.takeIf(",")) {
      names.push(tokens.takeName());
    }
  }
}

function readLabels(tokens: Tokens): Map<number, string> {
  const labels = new Map<number, string>();
  while (!tokens.takeIf("}")) {
    // Against the standard, vendors begin labels with digits.
    const label = tokens.isAtNumber
      ? tokens.take() + (tokens.next === "(" ? "" : tokens.takeName())
      : tokens.takeName();
    tokens.expect("(");
    labels.set(tokens.takeNumber(), label);
    tokens.expect(")");
    tokens.takeIf(",");
  }
  return labels;
}

function readSyntax(tokens: Tokens): Syntax {
  if (tokens.next === "[") tokens.skip();
  tokens.takeIf("IMPLICIT");
  let base = tokens.takeName();
  if (base === "OCTET" || base === "OBJECT" || base === "BIT") base += ` ${tokens.takeName()}`;
  if (base === "SEQUENCE" || base === "CHOICE") {
    tokens.takeIf("OF");
    tokens.skip();
    return { base };
  }
  const labels = tokens.takeIf("{") ? readLabels(tokens) : undefined;
  if (tokens.next === "(") tokens.skip();
  return { base, labels };
}

function readType(tokens: Tokens): Syntax {
  if (!tokens.takeIf("TEXTUAL-CONVENTION")) return readSyntax(tokens);
  const hint = tokens.takeIf("DISPLAY-HINT") ? detach(tokens.take().slice(1, -1)) : "";
  tokens.skipPast("SYNTAX");
  return { ...readSyntax(tokens), hint };
}

function readNames(tokens: Tokens): string[] {
  const names: string[] = [];
  for (tokens.expect("{"); !tokens.takeIf("}");)
    if (!tokens.takeIf(",") && !tokens.takeIf("IMPLIED")) names.push(tokens.takeName());
  return names;
}

function readClauses(tokens: Tokens, isObjectType: boolean): Clauses {
  const clauses: Clauses = {};
  while (!tokens.takeIf("::=")) {
    if (MACROS.has(tokens.next) || tokens.next === "END") throw tokens.unexpected('"::=" and an OID');
    if (!isObjectType) tokens.skip();
    else if (tokens.takeIf("SYNTAX")) Object.assign(clauses, { syntax: readSyntax(tokens) });
    else if (tokens.takeIf("INDEX")) Object.assign(clauses, { index: readNames(tokens) });
    else if (tokens.takeIf("AUGMENTS")) Object.assign(clauses, { augments: readNames(tokens)[0] });
    else tokens.skip();
  }
  return clauses;
}

/** `{ iso org(3) 6 }` also defines `org`. */
function readOid(tokens: Tokens, module: MibModule): Pick<Definition, "parent" | "arcs"> {
  let parent: string | undefined;
  const arcs: number[] = [];
  tokens.expect("{");
  do {
    if (arcs.length >= LONGEST_OID) throw tokens.unexpected(`an OID of at most ${LONGEST_OID} numbers`);
    const name = tokens.isAtNumber ? undefined : tokens.takeName();
    if (name === undefined) {
      arcs.push(tokens.takeNumber());
    } else if (parent === undefined && arcs.length === 0 && tokens.next !== "(") {
      parent = name;
    } else {
      tokens.expect("(");
      arcs.push(tokens.takeNumber());
      tokens.expect(")");
      if (!module.definitions.has(name)) module.definitions.set(name, { name, parent, arcs: [...arcs] });
    }
  } while (!tokens.takeIf("}"));
  return { parent, arcs };
}

function readAssignment(tokens: Tokens, module: MibModule): void {
  const name = tokens.takeName();
  if (tokens.takeIf("MACRO")) return tokens.skipPast("END");
  if (tokens.takeIf("::=")) return void module.types.set(name, readType(tokens));
  if (tokens.takeIf("TRAP-TYPE")) {
    tokens.expect("ENTERPRISE");
    const { parent, arcs } = tokens.next === "{" ? readOid(tokens, module) : { parent: tokens.takeName(), arcs: [] };
    readClauses(tokens, false);
    return void module.definitions.set(name, { name, parent, arcs: [...arcs, 0, tokens.takeNumber()] });
  }
  if (tokens.next !== "OBJECT" && !MACROS.has(tokens.next)) throw tokens.unexpected(`a definition of "${name}"`);
  const clauses = readClauses(tokens, tokens.take() === "OBJECT-TYPE");
  module.definitions.set(name, { name, ...clauses, ...readOid(tokens, module) });
}

function readModule(tokens: Tokens, name: string): MibModule {
  const module: MibModule = { name: detach(name), imports: new Map(), types: new Map(), definitions: new Map() };
  tokens.skipPast("BEGIN");
  while (!tokens.takeIf("END")) {
    if (tokens.next === "") throw tokens.unexpected('"END"');
    if (tokens.takeIf("IMPORTS")) readImports(tokens, module);
    else if (tokens.takeIf("EXPORTS")) tokens.skipPast(";");
    else readAssignment(tokens, module);
  }
  return module;
}

/** Throws a `ParseError`. Text outside the modules is ignored. */
export function parseMib(text: string): MibModule[] {
  const tokens = new Tokens(text);
  const modules: MibModule[] = [];
  while (tokens.next !== "") {
    const name = tokens.take();
    if (tokens.takeIf("DEFINITIONS")) modules.push(readModule(tokens, name));
  }
  if (modules.length === 0) throw new ParseError('there is no module, which begins "NAME DEFINITIONS ::= BEGIN"');
  return modules;
}
