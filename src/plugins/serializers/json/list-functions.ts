import jsonata from "jsonata";
import { NilList } from "./stand-ins.js";

interface Builtin {
  readonly implementation: (this: jsonata.Focus, ...args: unknown[]) => unknown;
}

/** Each with what it gives when it finds nothing. */
const LIST_FUNCTIONS = { map: NilList, filter: NilList, match: Array, spread: Array };

/** In Telegraf these functions give a list even of one item or none, which JSONata 2 would unwrap. */
export async function keepLists(expression: jsonata.Expression): Promise<void> {
  for (const [name, EmptyList] of Object.entries(LIST_FUNCTIONS)) {
    const builtin = (await jsonata(`$${name}`).evaluate(null)) as Builtin;
    // JSONata reads a function's parameter names and their count.
    async function implementation(
      this: jsonata.Focus,
      subject: unknown,
      how: unknown,
      limit: unknown,
    ): Promise<unknown> {
      const result = await builtin.implementation.call(this, subject, how, limit);
      if (!Array.isArray(result)) return result;
      return result.length === 0 ? new EmptyList() : Array.from(result);
    }
    Object.defineProperty(implementation, "length", { value: builtin.implementation.length });
    expression.assign(name, { ...builtin, implementation });
  }
}
