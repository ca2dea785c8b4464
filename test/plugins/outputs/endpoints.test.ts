import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { startAgent } from "../../support/agent.js";
import { startEndpoint, statuses } from "../../support/alerts.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin, NOW_MILLIS } from "../../support/plugins.js";
import { type Responder, startRecorder } from "../../support/servers/recorder.js";
import { startSmtp } from "../../support/servers/smtp.js";
import { eventually, tempFolder } from "../../support/system.js";

const RULE = "[[outputs.webhook.rule]]\n";
const AWKWARD = 'a","x":"\\ <!channel> *b* & c=d\r\n';

async function startHook(toml = "", respond?: Responder, name = "webhook") {
  const { url, requests } = await startRecorder(respond);
  const endpoint = await startEndpoint(name, `url = "${url}/hooks/s3cr3t-path"\n${toml}`);
  const bodies = () => requests.map(({ body }) => JSON.parse(body));
  const sent = () =>
    bodies()
      .map(({ kind, previous, level }) => (kind === "repeat" ? "repeat" : `${previous}>${level}`))
      .join(" ");
  return { ...endpoint, requests, bodies, sent };
}

describe("rules", () => {
  const STORY = "ok ok>info info>warn warn warn>crit crit>warn warn>ok ok";

  test.each([
    ["", STORY, "ok>info info>warn warn>crit crit>warn warn>ok"],
    [`${RULE}levels = ["crit"]`, STORY, "warn>crit warn>ok"],
    [`${RULE}levels = ["crit"]`, "ok>warn warn>ok", ""],
    [`${RULE}levels = ["warn"]\nprevious_levels = ["crit"]\nrecovery = false`, STORY, "crit>warn"],
    [`${RULE}${RULE}`, "ok>crit", "ok>crit"],
    [`${RULE}checks = ["disk*"]`, STORY, ""],
    [`${RULE}checks = ["cpu*"]\ntags = { host = ["a*"], measurement = ["cpu"] }`, "ok>crit", "ok>crit"],
    [`${RULE}tags = { host = ["a"], site = ["*"] }`, "ok>crit", ""],
    ["", "ok>crit ok>crit", "ok>crit"],
    ["", "crit crit ok", "ok>crit crit>ok"],
    ["", "crit>ok ok", "crit>ok"],
  ])("%j on %s sends %j", async (toml, story, sent) => {
    const hook = await startHook(toml);
    await hook.write(statuses(story));
    expect(hook.sent()).toBe(sent);
  });

  test("repeat while the level lasts, and word each kind", async () => {
    const hook = await startHook(
      `${RULE}repeat_interval = "1h"\nmessage = '{{.Kind}} {{.Series}} {{.Value}}'\nrecovery_message = 'fine after {{.Previous}}'`,
    );
    for (const [i, word] of ["ok>crit", "crit", "crit", "crit", "crit>ok", "ok", "ok"].entries()) {
      await hook.write(statuses(word, i + 1));
      await hook.clock.advance(1_800_000);
    }
    expect(hook.bodies().map(({ text }) => text)).toEqual([
      "change cpu,host=a 81.5",
      "repeat cpu,host=a 81.5",
      "fine after crit",
    ]);
  });

  test("a template that fails does not lose the notice, and a long text is cut", async () => {
    const hook = await startHook(
      `${RULE}levels = ["warn"]\nmessage = '{{repeat 5000 "x"}}'\n${RULE}message = '{{index (list) 3}}'`,
    );
    await hook.write(statuses("ok>crit crit>warn"));
    expect(hook.bodies().map(({ text }) => text)).toEqual(["CRIT cpu_busy on cpu,host=a: hot", `${"x".repeat(3999)}…`]);
    expect(hook.logs.join()).toContain('"rule.1.message" failed');
  });

  test("version 1 of the state keeps a standing alert quiet", async () => {
    const tags = [
      ["check", "cpu_busy"],
      ["host", "a"],
      ["measurement", "cpu"],
    ];
    const told = { level: "crit", previous: "ok", at: NOW_MILLIS };
    const state = {
      version: 1,
      entries: [{ name: "check_status", tags, level: "crit", told, latest: 2000, seenAt: NOW_MILLIS }],
    };
    const hook = await startHook();
    hook.plugin.restoreState!(state);
    expect(hook.plugin.saveState!()).toEqual(state);
    await hook.write(statuses("ok>warn warn>crit crit crit>ok"));
    expect(hook.sent()).toBe("crit>ok");
  });
});

describe("webhook", () => {
  test("sends statuses as JSON, and nothing else", async () => {
    const hook = await startHook('method = "PUT"\nusername = "u"\npassword = "pass"\nheaders = { X-Team = "ops" }');
    const result = await hook.write([...metricsOf("check_status value_mean=1"), ...statuses("ok>crit")]);
    expect(result).toEqual({ rejected: [] });
    const { method, headers } = hook.requests[0]!;
    expect([method, headers.authorization, headers["x-team"]]).toEqual(["PUT", "Basic dTpwYXNz", "ops"]);
    expect(hook.bodies()).toEqual([
      {
        id: headers["idempotency-key"],
        kind: "change",
        check: "cpu_busy",
        measurement: "cpu",
        tags: { host: "a" },
        level: "crit",
        previous: "ok",
        value: 81.5,
        message: "hot",
        text: "CRIT cpu_busy on cpu,host=a: hot",
        time: "1970-01-01T00:00:01Z",
      },
    ]);
  });

  test("keeps a metric's text inside its value, in JSON and in a form", async () => {
    const status = statuses("ok>crit")[0]!.setTag("host", AWKWARD);
    const json = await startHook(`body = { a = { b = ['{{.Tag "host"}}', 9007199254740993, true, ""] } }`);
    const form = await startHook(`body_format = "form"\nbody = { To = "+1", Body = '{{.Tag "host"}}' }`);
    await Promise.all([json.write([status]), form.write([status])]);
    expect(json.requests[0]!.body).toBe(`{"a":{"b":[${JSON.stringify(AWKWARD)},9007199254740993,true,""]}}`);
    expect(form.requests[0]!.headers["content-type"]).toBe("application/x-www-form-urlencoded");
    expect([...new URLSearchParams(form.requests[0]!.body)]).toEqual([
      ["To", "+1"],
      ["Body", AWKWARD],
    ]);
  });

  test("retries from the notice that failed, and sends none twice", async () => {
    const replies = [204, 400, 429];
    const hook = await startHook("", ({ path }) => ({
      status: replies.shift() ?? 204,
      headers: { "retry-after": "7" },
      body: `no ${path}`,
    }));
    const batch = statuses("ok>info info>warn warn>crit crit>ok");
    const { rejected, retry } = await hook.write(batch);
    expect(rejected).toEqual([
      { index: 1, reason: expect.stringMatching(/\d answered with status 400: "no <redacted>"$/) },
    ]);
    expect(retry).toMatchObject({ indexes: [2, 3], afterMillis: 7000 });
    await hook.write(batch.slice(2, 4));
    await hook.write(batch);
    expect(hook.sent()).toBe("ok>info info>warn warn>crit warn>crit crit>ok");
    expect(new Set(hook.bodies().map(({ id }) => id)).size).toBe(4);
  });

  test.each([
    ['url = "ftp://example.com/key"', "must start with"],
    ['url = "http://127.0.0.1"\nbody_format = "form"', "needs its fields"],
    ['url = "http://127.0.0.1"\nbody_format = "form"\nbody = { a = [1] }', "expected text"],
    [`url = "http://127.0.0.1"\n${RULE}levels = ["ok"]`, '"ok"'],
    [`url = "http://127.0.0.1"\n${RULE}message = "{{.Check"`, /test.conf:4.*rule.message/],
  ])("refuses mistake %#", async (toml, message) => {
    await expect(loadPlugin("outputs", "webhook", toml)).rejects.toThrow(message);
  });
});

test("other metrics never enter an endpoint's buffer, so a flood of them cannot push out a notice", async () => {
  const { url, requests } = await startRecorder();
  const { agent, lines, stop } = await startAgent(
    `[[inputs.internal]]\ninterval = "24h"\n[[outputs.webhook]]\nurl = "${url}"\nmetric_buffer_limit = 2`,
  );
  agent.pipeline.inputs[0]!.send([...statuses("ok>crit"), ...metricsOf("cpu v=1", "cpu v=2", "cpu v=3")]);
  await stop();
  expect(lines()).toEqual([expect.stringMatching(/^check_status,/)]);
  expect(agent.pipeline.outputs[0]!.books).toMatchObject({ received: 1, written: 1, dropped: 0 });
  expect(requests.map(({ body }) => JSON.parse(body).level)).toEqual(["crit"]);
});

test("Slack gets plain text with its control characters escaped", async () => {
  const hook = await startHook(`[[outputs.slack.rule]]\nmessage = '{{.Tag "host"}}'`, undefined, "slack");
  await hook.write([statuses("ok>crit")[0]!.setTag("host", AWKWARD)]);
  expect(hook.bodies()).toMatchObject([
    { text: 'a","x":"\\ &lt;!channel&gt; *b* &amp; c=d\r\n', mrkdwn: false, link_names: false },
  ]);
});

test("a CPU check reaches a webhook and a mail server once for each change, through an outage and a restart", async () => {
  let refusals = 0;
  const accepted: string[] = [];
  const hook = await startRecorder(({ body }) => {
    if (accepted.length === 2 && refusals++ < 2) return { status: 503 };
    accepted.push(JSON.parse(body).level);
    return { status: 204 };
  });
  const smtp = await startSmtp();
  const toml = `[agent]
    omit_hostname = true
    statefile = '${join(tempFolder(), "state")}'
    [[inputs.internal]]
    namepass = ["cpu"]
    [[processors.threshold]]
    name = "cpu_busy"
    field = "usage_active"
    info = { above = 50 }
    warn = { above = 70 }
    crit = { above = 80 }
    [[outputs.webhook]]
    url = "${hook.url}"
    [[outputs.email]]
    server = "${smtp.address}"
    security = "none"
    from = "tickwire@example.com"
    to = ["ops@example.com"]`;
  const clock = new VirtualClock(NOW_MILLIS);
  async function run(values: number[], notices: number) {
    const { agent, stop } = await startAgent(toml, { clock });
    for (const value of values) {
      agent.pipeline.inputs[0]!.send(metricsOf(`cpu,cpu=all usage_active=${value} ${clock.millis()}000000`));
      await clock.advance(10_000);
    }
    await eventually(async () => {
      await clock.advance(10_000);
      expect([accepted.length, smtp.mails.length]).toEqual([notices, notices]);
    });
    await stop();
  }
  await run([10, 55, 60, 75, 75, 85, 90], 3);
  await run([95, 99, 72, 20, 20], 5);
  const levels = ["info", "warn", "crit", "warn", "ok"];
  expect(accepted).toEqual(levels);
  expect(smtp.mails.map(({ headers }) => headers.find((line) => line.startsWith("Subject")))).toEqual(
    levels.map((level) => `Subject: ${level.toUpperCase()} cpu_busy on cpu,cpu=all`),
  );
});
