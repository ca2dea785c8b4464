import { readsEnvironment } from "../../../languages/go-template/index.js";
import type { HasStandIn } from "../../../plugin/stand-in.js";
import { type Channel, Endpoint } from "./endpoint.js";
import type { rulesOption } from "./rules.js";

/** Lets an endpoint's rules be tried out, with no channel behind them. */
export function withStandIn<D extends object>(definition: D): D & HasStandIn {
  return {
    ...definition,
    standIn(options, context, rehearsal) {
      const allowed = (template: string): string => (rehearsal.pureOnly && readsEnvironment(template) ? "" : template);
      const rules = (options.rule as (typeof rulesOption)["valueType"]).map((rule) => ({
        ...rule,
        message: allowed(rule.message),
        recovery_message: allowed(rule.recovery_message),
      }));
      const channel: Channel = { send: ({ text }) => Promise.resolve(rehearsal.notify(text)) };
      return new Endpoint(channel, rules, context);
    },
  };
}
