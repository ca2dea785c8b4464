import type { Output, OutputContext } from "./contracts.js";
import type { OptionsOf, Schema } from "./option-types.js";

export interface StandInRules {
  /** It may read nothing outside the config, not even the environment. */
  readonly pureOnly: boolean;
  /** Takes the text of each notice that would have been sent. */
  notify(text: string): void;
}

/** An output's definition that can show `trace`, `test` and the playground what it would send, without sending it. */
export interface HasStandIn {
  standIn(options: OptionsOf<Schema>, context: OutputContext, rules: StandInRules): Output;
}

export function hasStandIn<D extends object>(definition: D): definition is D & HasStandIn {
  return "standIn" in definition;
}
