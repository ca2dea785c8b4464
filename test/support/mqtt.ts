import { connectAsync, type IPublishPacket } from "mqtt";
import { onTestFinished } from "vitest";

/** An independent client, subscribed to `filter` if there is one. */
export async function mqttClient(url: string, filter?: string) {
  const client = await connectAsync(url, { protocolVersion: 5, reconnectPeriod: 0 });
  onTestFinished(() => client.endAsync(true));
  const packets: IPublishPacket[] = [];
  client.on("error", () => {}).on("message", (_topic, _payload, packet) => packets.push(packet));
  if (filter !== undefined) await client.subscribeAsync(filter, { qos: 1, rap: true });
  return {
    packets,
    seen: () => packets.map(({ topic, payload }) => `${topic} ${payload.toString()}`),
    async send(topic: string, ...payloads: (string | Buffer)[]) {
      for (const payload of payloads) await client.publishAsync(topic, payload, { qos: 2 });
    },
  };
}
