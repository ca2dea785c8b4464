import { expect, test } from "vitest";
import { DestinationError, publishAll } from "../../../src/plugins/shared/broker/publishing.js";

test.each([true, false])(
  "a batch of one failing destination is isolated only if there are others: %s",
  async (many) => {
    const messages = [{ destination: "full", payload: Buffer.from("m"), indexes: [0] }];
    const publisher = { window: 1, timeoutMillis: 0, publish: () => Promise.reject(new DestinationError("full")) };
    const { retry } = await publishAll({ messages, rejected: [] }, publisher, new AbortController().signal, many);
    expect(retry).toMatchObject({ indexes: [0], isolated: many });
  },
);
