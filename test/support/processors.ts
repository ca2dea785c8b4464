import { expect, it } from "vitest";
import { loadPlugin, processWith } from "./plugins.js";

/** What it shows, the body of the plugin's table, then lines in and lines out. A line without a time has time 0. */
export type ProcessorCase = [title: string, toml: string, input: string | string[], output: string | string[]];

export function itProcesses(name: string, cases: ProcessorCase[]) {
  it.each(cases)(`${name} %s`, async (_, toml, input, output) => {
    const { lines } = await processWith(name, toml, [input].flat());
    expect(lines.map((line) => line.replace(/ 0$/, ""))).toEqual([output].flat());
  });
}

export function itRefuses(name: string, cases: [toml: string, message: RegExp][]) {
  it.each(cases)(`${name} refuses %j`, async (toml, message) => {
    await expect(loadPlugin("processors", name, toml)).rejects.toThrow(message);
  });
}
