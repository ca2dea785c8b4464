import { expect, it } from "vitest";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin, processWith } from "../../support/plugins.js";
import { itProcesses } from "../../support/processors.js";

const DATA = 'd="a,k=1 x=1 7\nb y=2"';
const [A, B] = ["a,k=1,src=s", "b,src=s"];

it.each([
  ["none", false, [`m,src=s ${DATA} 5`, "a,k=1 x=1 7", "b y=2 1000000"]],
  ["override", false, [`b,k=1,src=s ${DATA},x=1,y=2 5`]],
  ["override-with-timestamp", false, [`b,k=1,src=s ${DATA},x=1,y=2 7`]],
  ["override", true, ["b,k=1 x=1,y=2 7"]],
  ["parent", false, [`m,src=s ${DATA} 5`, `${A} ${DATA},x=1 5`, `${B} ${DATA},y=2 5`]],
  ["parent-with-timestamp", true, [`${A} ${DATA},x=1 7`, `${B} ${DATA},y=2 5`]],
])("merges as %s, with drop_original = %s", async (merge, drop, expected) => {
  const toml = `parse_fields = ["d"]\nmerge = "${merge}"\ndrop_original = ${drop}`;
  const { lines } = await processWith("parser", toml, [`m,src=s ${DATA} 5`], { clock: new VirtualClock(1) });
  expect(lines).toEqual(expected);
});

itProcesses("parser", [
  [
    "reads tags and base64 under the original's name",
    'parse_tags = ["t"]\nparse_fields_base64 = ["b"]\ndata_format = "logfmt"\ndrop_original = true\nmerge = "override-with-timestamp"',
    'm,t=x\\=1 b="eT0y" 5',
    "m x=1i,y=2i 5",
  ],
  [
    "gives a number's bytes",
    'parse_fields = ["n"]\ndata_format = "value"\ndata_type = "base64"\nmerge = "override"',
    "m n=-1i",
    'm n=-1i,value="//////////8="',
  ],
]);

it("logs bad data and passes the metric on", async () => {
  const { lines, logs } = await processWith("parser", 'parse_fields = ["a"]\nparse_fields_base64 = ["b"]', [
    'm a="oops",b="!"',
  ]);
  expect(lines).toEqual(['m a="oops",b="!" 0']);
  expect(logs.join("\n")).toMatch(/field "b" of "m": it is not base64[^]*field "a" of "m": line 1/);
});

it("waits for a parser that takes time", async () => {
  const { stage, start, stop, lines } = await loadPlugin(
    "processors",
    "parser",
    'parse_fields = ["a"]\nmerge = "override"',
  );
  Object.assign(stage.options.data_format as object, {
    async parse(_: Buffer, sink: { add(metric: unknown): void }) {
      await new Promise(setImmediate);
      sink.add(metricsOf("late x=1")[0]);
    },
  });
  await start();
  stage.receive(metricsOf('m a="text"'), undefined);
  expect(lines()).toEqual([]);
  await stop();
  expect(lines()).toEqual(['late a="text",x=1 0']);
});
