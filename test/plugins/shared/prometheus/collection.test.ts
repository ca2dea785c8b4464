import { expect, test } from "vitest";
import { Collection } from "../../../../src/plugins/shared/prometheus/collection.js";
import { metricsOf } from "../../../support/metrics.js";

test("a series expires by the time it was last added, and its family with it", () => {
  const types = { counter: () => false, gauge: () => false };
  const collection = new Collection({ sanitization: "legacy", stringAsLabel: false, types });
  metricsOf("a v=1", "b,t=1 v=2", "b,t=2 v=3", "b,t=1 v=4").forEach((metric, i) => collection.add(metric, i));
  collection.expire(3);
  expect(collection.families(false)).toMatchObject([{ name: "b_v", members: [{ value: 4 }] }]);
});
