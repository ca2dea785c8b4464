import { expect, it, vi } from "vitest";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { parseHosts, pointerName } from "../../../src/plugins/processors/reverse_dns/addresses.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";
import { startPointerDns } from "../../support/servers/pointer-dns.js";

async function start(toml = "") {
  const server = await startPointerDns({ "1.2.0.192.in-addr.arpa": "one.test", "2.2.0.192.in-addr.arpa": "two.test" });
  const clock = new VirtualClock(0);
  const lookup = '[[processors.reverse_dns.lookup]]\ntag = "ip"\nfield = "ip"\ndest = "name"';
  const processor = await loadPlugin("processors", "reverse_dns", `${toml}\n${lookup}`, { clock });
  await processor.start();
  return {
    ...processor,
    server,
    clock,
    send: (...lines: string[]) => processor.stage.receive(metricsOf(...lines), undefined),
    sent: (count: number) => vi.waitFor(() => expect(processor.metrics).toHaveLength(count)),
    asked: (count: number) => vi.waitFor(() => expect(server.questions).toHaveLength(count)),
  };
}

it("names tags and fields in order, and passes on what it cannot name", async () => {
  const { send, sent, lines, logs } = await start("ordered = true");
  send('m,ip=192.0.2.1 ip="192.0.2.2"', "m ip=1", "m,ip=192.0.2.9 v=1", "m,ip=junk v=1");
  await sent(4);
  expect(lines()).toEqual([
    'm,ip=192.0.2.1,name=one.test. ip="192.0.2.2",name="two.test." 0',
    "m ip=1 0",
    "m,ip=192.0.2.9 v=1 0",
    "m,ip=junk v=1 0",
  ]);
  expect(logs.join("\n")).toMatch(/"junk": unrecognized address[^]*"192.0.2.9": no such host/);
});

it("asks once for an address until its entry expires, which a failure does sooner", async () => {
  const { send, sent, server, clock } = await start('cache_ttl = "1h"');
  const counts = [];
  for (const seconds of [0, 59, 1, 3540]) {
    await clock.advance(seconds * 1000);
    send("m,ip=192.0.2.1 v=1", "m,ip=192.0.2.1 v=1", "m,ip=192.0.2.9 v=1");
    await sent(3 * (counts.length + 1));
    counts.push(server.questions.length);
  }
  expect(counts).toEqual([2, 2, 3, 5]);
});

it("limits parallel lookups, lets others overtake, and times out", async () => {
  const { send, sent, asked, server, clock, lines, logs } = await start(
    'max_parallel_lookups = 1\nlookup_timeout = "2s"',
  );
  server.isPaused = true;
  send("m,ip=192.0.2.1 v=1", "m,ip=192.0.2.2 v=1", "m v=1");
  await asked(1);
  await clock.advance(2000);
  await asked(2);
  server.held[1]!();
  await sent(3);
  expect(lines()).toEqual(["m v=1 0", "m,ip=192.0.2.1 v=1 0", "m,ip=192.0.2.2,name=two.test. v=1 0"]);
  expect(logs.join()).toContain("request timed out");
});

it("gives up on a silent server at shutdown, and loses no metric", async () => {
  const { send, asked, server, clock, lines, stop } = await start("max_parallel_lookups = 1");
  server.isPaused = true;
  send("m,ip=192.0.2.1 v=1", "m,ip=192.0.2.2 v=1");
  await asked(1);
  await Promise.all([stop(), clock.advance(5000)]);
  expect(lines()).toEqual(["m,ip=192.0.2.1 v=1 0", "m,ip=192.0.2.2 v=1 0"]);
});

it.each([
  ["::ffff:192.0.2.1", "1.2.0.192.in-addr.arpa"],
  ["2001:DB8::a1", `1.a.${"0.".repeat(22)}8.b.d.0.1.0.0.2.ip6.arpa`],
  ["192.0.2.01", undefined],
  ["fe80::1%lo", undefined],
])("spells %s for DNS", (address, name) => expect(pointerName(address)).toBe(name));

it("reads the first name of each address from a hosts file", () => {
  const names = parseHosts("# note\n127.0.0.1\tlocalhost x\r\n127.0.0.1 later\n192.0.2.1 box.test # y\n::1\n");
  expect([...names.values()]).toEqual(["localhost", "box.test."]);
});
