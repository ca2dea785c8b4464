import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { connect, PointError } from "../../src/client/index.js";
import { startVictoriaMetrics } from "../support/servers/victoria-metrics.js";
import { eventually, missing } from "../support/system.js";

test.skipIf(missing("victoria-metrics"))("VictoriaMetrics gets awkward text as it was, or it is refused", async () => {
  const server = await startVictoriaMetrics();
  onTestFinished(() => server.close());
  const db = connect({ url: server.url, server: "victoriametrics" });
  const text = fc.string({ unit: fc.constantFrom(...Array.from("ab ,=\"\\#é\t'")), minLength: 1, maxLength: 3 });
  const expected = fc
    .sample(fc.tuple(text, text, text, text), { seed: 8, numRuns: 600 })
    .flatMap(([name, key, value, field], i) => {
      try {
        db.write(db.point(name).tag("id", String(i)).tag(key, value).int(field, i).string("last", "1"));
        return [{ metric: { __name__: `${name}_${field}`, id: String(i), [key]: value }, values: [i] }];
      } catch (error) {
        if (error instanceof PointError) return [];
        throw error;
      }
    });
  await db.close();
  expect(expected.length).toBeGreaterThan(150);
  await eventually(async () => {
    const stored = (await server.export('{id!="",__name__!~".*_last"}')).map(({ metric, values }) => ({
      metric,
      values,
    }));
    expect(stored.sort((a, b) => Number(a.metric.id) - Number(b.metric.id))).toEqual(expected);
  });
});
