import { fail, withPrefix } from "../errors.js";
import { method, methodTable } from "../runtime/builtin.js";
import { checkRange, strideOf } from "../runtime/indexing.js";
import { checkElements, spend } from "../runtime/meter.js";
import { anything, int, iterable, optional } from "../runtime/parameters.js";
import type { List } from "../runtime/sequences.js";
import type { Value } from "../runtime/value.js";

/** Moving elements along is a fast copy. */
function spendOnShift({ items }: List, position: number): void {
  spend((items.length - position) >> 8);
}

function removeAt(list: List, position: number): Value {
  spendOnShift(list, position);
  return (position === list.items.length - 1 ? list.items.pop() : list.items.splice(position, 1)[0]) as Value;
}

export const LIST_METHODS = methodTable([
  method("append", [anything], (list: List, item) => {
    list.checkMutable("append: cannot append to");
    list.append(item);
    return null;
  }),
  method("clear", [], (list: List) => {
    list.checkMutable("clear: cannot clear");
    list.items.length = 0;
    return null;
  }),
  method("extend", [iterable], (list: List, items) => {
    list.checkMutable("extend: cannot extend");
    list.extend(items);
    return null;
  }),
  method("index", [anything, optional(anything), optional(anything)], (list: List, item, from, to) =>
    withPrefix("index", () => {
      const { start, end } = strideOf(list.items.length, from, to);
      const position = list.find(item, start, end);
      return position < 0 ? fail("value not in list") : position;
    }),
  ),
  method("insert", [int, anything], (list: List, index, item) => {
    const { length } = list.items;
    const position = index < 0 ? Math.max(0, index + length) : Math.min(index, length);
    list.checkMutable("insert: cannot insert into");
    checkElements(length + 1);
    spendOnShift(list, position);
    list.items.splice(position, 0, item);
    return null;
  }),
  method("pop", [optional(int)], (list: List, index = -1) => {
    const position = withPrefix("pop", () => checkRange(index, list.items.length, "list"));
    list.checkMutable("pop: cannot pop from");
    return removeAt(list, position);
  }),
  method("remove", [anything], (list: List, item) => {
    list.checkMutable("remove: cannot remove from");
    const position = list.find(item, 0, list.items.length);
    if (position < 0) fail("remove: element not found");
    removeAt(list, position);
    return null;
  }),
]);
