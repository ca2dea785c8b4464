import { AsyncLocalStorage } from "node:async_hooks";
import type { PluginConfig } from "../config/plugin-config.js";
import type { PluginContext } from "../plugin/context.js";
import { describeError } from "../plugin/errors.js";
import { Stage } from "./stage.js";

/** The stores that are being asked, outermost first. */
const asking = new AsyncLocalStorage<readonly SecretStage[]>();

/** A secret store. It starts when it is first asked, so stores that unlock each other need no order. */
export class SecretStage extends Stage<"secretstores"> {
  private opening: Promise<unknown> | undefined;
  private static questions = 0;

  async open(): Promise<void> {
    try {
      await (this.opening ??= this.start());
    } catch (error) {
      this.opening = undefined;
      throw error;
    }
  }

  async get(key: string): Promise<string> {
    const outer = asking.getStore() ?? [];
    const reference = `@{${this.config.settings.id}:${key}}`;
    if (outer.includes(this)) throw new Error(`${reference} is needed to open its own store`);
    SecretStage.questions++;
    try {
      return await asking.run([...outer, this], async () => {
        await this.open();
        return this.plugin.get(key);
      });
    } catch (error) {
      throw new Error(`cannot get the secret ${reference}: ${describeError(error)}`);
    } finally {
      // While it is enabled, every promise in the process pays for it.
      if (--SecretStage.questions === 0) asking.disable();
    }
  }

  override retune(): void {
    this.plugin.expire?.();
  }

  override isCurrent(plugin: PluginConfig<"secretstores">): boolean {
    return plugin.id === this.id;
  }

  protected contextFrom(shared: PluginContext): PluginContext {
    return shared;
  }
}
