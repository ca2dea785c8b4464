import { fail, withPrefix } from "../errors.js";
import { type Method, method, methodTable } from "../runtime/builtin.js";
import type { Keywords } from "../runtime/callable.js";
import { isIterable } from "../runtime/iteration.js";
import { anything, iterable, type Parameter } from "../runtime/parameters.js";
import type { ValueSet } from "../runtime/set.js";
import { typeOf, type Value } from "../runtime/value.js";

/** A method of one argument, whose failures begin with its name. */
function unary(
  name: string,
  parameter: Parameter<Value>,
  body: (set: ValueSet, argument: Value) => Value | void,
): Method {
  return method(name, [parameter], (set: ValueSet, argument) => withPrefix(name, () => body(set, argument) ?? null));
}

function addEach(name: string, set: ValueSet, args: readonly Value[], keywords: Keywords): ValueSet {
  if (keywords.length > 0) fail(`${name}: does not accept keyword arguments`);
  args.forEach((each, i) => {
    if (!isIterable(each)) fail(`${name}: argument #${i + 1} is not iterable: ${typeOf(each)}`);
    withPrefix(name, () => set.addAll(each));
  });
  return set;
}

export const SET_METHODS = methodTable([
  unary("add", anything, (set, item) => set.add(item)),
  unary("discard", anything, (set, item) => void set.table.delete(item)),
  unary("remove", anything, (set, item) => (set.table.delete(item) === undefined ? fail("missing key") : null)),
  unary("difference", iterable, (set, other) => set.difference(other)),
  unary("intersection", iterable, (set, other) => set.intersection(other)),
  unary("symmetric_difference", iterable, (set, other) => set.symmetricDifference(other)),
  unary("issubset", iterable, (set, other) => set.intersection(other).length() === set.length()),
  unary("issuperset", iterable, (set, other) => set.containsAll(other)),
  method("clear", [], (set: ValueSet) => {
    if (set.length() > 0) withPrefix("clear", () => set.table.clear());
    return null;
  }),
  method("pop", [], (set: ValueSet) =>
    withPrefix("pop", () => (set.length() > 0 ? set.table.shift()[0] : fail("empty set"))),
  ),
  { name: "union", call: (set: ValueSet, args, keywords) => addEach("union", set.copy(), args, keywords) },
  {
    name: "update",
    call(set: ValueSet, args, keywords) {
      addEach("update", set, args, keywords);
      return null;
    },
  },
]);
