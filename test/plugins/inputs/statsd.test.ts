import { createSocket } from "node:dgram";
import { StatsD } from "hot-shots";
import { describe, expect, it, onTestFinished } from "vitest";
import { Series } from "../../../src/metric/series.js";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { Aggregates } from "../../../src/plugins/inputs/statsd/aggregates.js";
import type { StatsdOptions } from "../../../src/plugins/inputs/statsd/options.js";
import { linesOf } from "../../support/metrics.js";
import { loadPlugin, NOW_MILLIS } from "../../support/plugins.js";
import { listeningPort, openSocket } from "../../support/sockets.js";
import { eventually } from "../../support/system.js";

const timeless = (lines: string[]) => lines.map((line) => line.replace(/ \d+$/, "")).sort();

async function listen(toml = "") {
  const clock = new VirtualClock(NOW_MILLIS);
  const input = await loadPlugin("inputs", "statsd", `service_address = "127.0.0.1:0"\ninterval = "1000h"\n${toml}`, {
    clock,
  });
  await input.start();
  const port = listeningPort(input.logs);
  const client = createSocket("udp4");
  onTestFinished(() => void client.close());
  const take = () => timeless(linesOf(input.metrics.splice(0)));
  /** A bad last line shows when everything before it has been read. */
  async function send(...lines: string[]) {
    const mark = `end${Math.random()}`;
    client.send([...lines, mark].join("\n"), port, "127.0.0.1");
    await eventually(() => expect(input.logs.join()).toContain(mark));
  }
  async function gather() {
    await input.plugin.gather!(new AbortController().signal, clock.now());
    return take();
  }
  return { ...input, clock, port, send, gather, take };
}

const DATADOG = "datadog_extensions = true";

describe("inputs.statsd", () => {
  it.each([
    ["", ["a.b:1|c", "a.b:2|c|@0.1", "a.b:2.7|c:-1|c"], ["a_b,metric_type=counter value=22i"]],
    ["", ["n:9007199254740993|c", "n:2|c"], ["n,metric_type=counter value=9007199254740995i"]],
    ["", ["n:9223372036854775807|c", "n:1|c"], ["n,metric_type=counter value=9223372036854775807i"]],
    ["", ["g:9|g", "g:5|g", "g:+2|g", "g:-0.5|g"], ["g,metric_type=gauge value=6.5"]],
    ["float_sets = true", ["s:a|s", "s:b|s", "s:a|s"], ["s,metric_type=set value=2"]],
    ["", ["u,x=1,y=a=b,z:1|c"], ["u,metric_type=counter,x=1,y=a\\=b value=1i"]],
    [
      "percentiles = [50, 99.9]",
      ["t:2|ms", "t:4|ms|@0.5", "t:10|ms"],
      [
        "t,metric_type=timing 50_percentile=4,99.9_percentile=10,count=4i,lower=2,mean=5,median=4,stddev=3,sum=20,upper=10",
      ],
    ],
    [
      "",
      ["t:2|h|@1e-12"],
      ["t,metric_type=histogram count=1000000000000i,lower=2,mean=2,median=2,stddev=0,sum=2000000000000,upper=2"],
    ],
    [
      'templates = ["cpu.* measurement.field region=eu"]',
      ["cpu.user:1|g", "cpu.idle:2|g"],
      ["cpu,metric_type=gauge,region=eu idle=2,user=1"],
    ],
    ['sanitize_name_method = "upstream"\nconvert_names = true', ["a b/c!:1|g"], ["a_b__c,metric_type=gauge value=1"]],
    [DATADOG, ["_errors:1|c|@0.5|#a:1,b,c:x:y|c:id"], ["_errors,a=1,b=true,c=x:y,metric_type=counter value=2i"]],
    [`${DATADOG}\ndatadog_keep_container_tag = true`, ["g:1|g|c:id"], ["g,container=id,metric_type=gauge value=1"]],
    [
      DATADOG,
      ["_e{3,2}:té|ok|d:21|p:low|t:error|k:key|#host:h"],
      ['té,aggregation_key=key,source=h alert_type="error",priority="low",text="ok",ts=21i'],
    ],
  ])("with %j reads %j", async (toml, lines, expected) => {
    const { send, gather } = await listen(toml);
    await send(...lines);
    expect(await gather()).toEqual(expected);
    expect(await gather()).toEqual([]);
  });

  it.each([
    ["x:1", 'expected "value|type"'],
    ["x:1|c|#a:b", "tags need datadog_extensions"],
    ["x:1|q", "the type must be"],
    ["x:NaN|g", "not a finite number"],
    ["x:1e30|c", "does not fit int64"],
    ["x:-1|ms", "can have a sign"],
    [":1|c", "no measurement"],
    ["x:1|d", "Distributions are left out"],
  ])("reports %j and keeps the other lines", async (line, reason) => {
    const { send, gather, logs } = await listen();
    await send(line, "good:1|g");
    expect(logs.join()).toContain(reason);
    expect(await gather()).toContain("good,metric_type=gauge value=1");
  });

  it("keeps counters until max_ttl", async () => {
    const options = "delete_counters = false\nfloat_counters = true\nenable_aggregation_temporality = true";
    const { send, gather, clock } = await listen(`${options}\nmax_ttl = "1m"`);
    for (const total of [1, 2]) {
      await send("n:1|c");
      expect((await gather()).join()).toMatch(
        new RegExp(`^n,metric_type=counter,temporality=cumulative start_time="2023-11-1[^"]+",value=${total}$`),
      );
    }
    await clock.advance(61_000);
    expect(await gather()).toHaveLength(1);
    expect(await gather()).toEqual([]);
  });

  it("reads TCP, survives an overlong line, and reports the rest when it stops", async () => {
    const { port, stop, take, logs } = await listen('protocol = "tcp"');
    const { socket, closed } = await openSocket(port);
    socket.end(`a:1|c\r\n${"x".repeat(70_000)}\na:2|c`);
    await closed;
    await stop();
    expect(take()).toEqual(["a,metric_type=counter value=3i"]);
    expect(logs.join()).toContain("longer than 65536 bytes");
  });

  it("takes what hot-shots sends", async () => {
    const { port, metrics, gather } = await listen(`${DATADOG}\ndatadog_distributions = true`);
    const client = new StatsD({ host: "127.0.0.1", port, globalTags: { env: "x" }, maxBufferSize: 1000 });
    client.increment("hits", 2);
    client.distribution("size", 4);
    client.event("deploy", "two\nlines", { alert_type: "warning" });
    client.check("db", client.CHECKS.CRITICAL, { message: "down" });
    client.close();
    await eventually(() => expect(metrics).toHaveLength(2));
    expect(await gather()).toEqual([
      'deploy,env=x,source=127.0.0.1 alert_type="warning",priority="normal",text="two\nlines"',
      "hits,env=x,metric_type=counter value=2i",
      "size,env=x,metric_type=distribution value=4",
      'statsd_service_check,check_name=db,env=x,source=127.0.0.1 message="down",status=2i,status_text="critical"',
    ]);
  });

  it("refuses new series once it is full, until the next report", async () => {
    const { stage } = await loadPlugin("inputs", "statsd", 'service_address = "127.0.0.1:0"');
    const aggregates = new Aggregates(stage.options as StatsdOptions, 100);
    const count = (name: string) => aggregates.count({ series: Series.of(name), field: "value" }, 1);
    count("old");
    expect(() => count("new")).toThrow("no room");
    count("old");
    expect(linesOf(aggregates.report({ seconds: 0, nanos: 0 }, 0))).toEqual(["old value=2i 0"]);
    expect(() => count("new")).not.toThrow();
  });
});
