import { createSocket } from "node:dgram";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { OctetFramer } from "../../../src/plugins/inputs/syslog/octet-framer.js";
import { loadPlugin, NOW_MILLIS } from "../../support/plugins.js";
import { listeningPort, openSocket } from "../../support/sockets.js";
import { eventually, freePort, launch, missing, portOpens, tempFolder } from "../../support/system.js";

const BSD = 'syslog_standard = "RFC3164"';
const LINES = 'framing = "non-transparent"';
const counted = (text: string) => `${Buffer.byteLength(text)} ${text}`;

async function listen(toml: string, scheme = "tcp") {
  const input = await loadPlugin("inputs", "syslog", `server = "${scheme}://127.0.0.1:0"\n${toml}`, {
    clock: new VirtualClock(NOW_MILLIS),
  });
  await input.start();
  return { ...input, port: listeningPort(input.logs) };
}

async function stream(toml: string, data: string) {
  const { port, stop, lines, logs, metrics } = await listen(toml);
  const { socket, closed } = await openSocket(port);
  socket.end(data);
  await closed;
  await stop();
  const brief = lines().map((line) =>
    line.replace(/^syslog|,(source|facility|severity)=[\w.]+|\w+_code=\d+i,?| \d+$/g, ""),
  );
  return { brief, lines: lines(), metrics, log: logs.join("\n"), texts: metrics.map((each) => each.field("message")) };
}

describe("inputs.syslog", () => {
  it("reads every part of an RFC 5424 message", async () => {
    const message = '<165>1 2003-08-24T05:14:15.000003-07:00 web app 87 ID4 [a@1 x="q\\"\\]é"][b] hi é\n';
    expect((await stream('sdparam_separator = "."', counted(message))).lines).toEqual([
      'syslog,appname=app,facility=local4,hostname=web,severity=notice,source=127.0.0.1 a@1.x="q\\"]é",b=true,facility_code=20i,' +
        'message="hi é",msgid="ID4",procid="87",severity_code=5i,timestamp=1061727255000003000i,version=1u 1700000000000000000',
    ]);
  });

  it.each([
    ["web su[12]: failed", ',appname=su,hostname=web message="failed",procid="12",'],
    ["su: two\nlines\r\n", ',appname=su message="two\nlines",'],
    ["web just text", ',hostname=web message="just text",'],
    ["web su[12] text", ',appname=su,hostname=web message="su[12] text",procid="12",'],
  ])("reads %j after an RFC 3164 time", async (rest, expected) => {
    const { brief } = await stream(BSD, counted(`<34>Feb  5 17:32:18 ${rest}`));
    expect(brief).toEqual([`${expected}timestamp=1675618338000000000i`]);
  });

  it.each([
    ["<192>1 - - - - - -", "expected a priority", []],
    ["<34>Oct 11 22:14:15 web su: x", 'syslog_standard = "RFC3164"', []],
    ["<1>1 2023-02-30T00:00:00Z h - - - -", "no day 30", [" version=1u"]],
    ['<1>1 - h - - - [a k="v"][a]', "is repeated", [',hostname=h a_k="v",version=1u']],
    ['<1>1 - h - - - [a k="]"]', "a closing quote", [",hostname=h a=true,version=1u"]],
  ])("reports %j, and keeps its start only with best_effort", async (bad, reason, kept) => {
    const data = counted(bad) + counted("<1>2 - - - - - -");
    const strict = await stream("", data);
    expect(strict.log).toContain(reason);
    expect(strict.brief).toEqual([" version=2u"]);
    expect((await stream("best_effort = true", data)).brief).toEqual([...kept, " version=2u"]);
  });

  it("limits the length of a message and its structured data", async () => {
    const wide = `<1>1 - - - - - [a${' k=""'.repeat(1001)}]`;
    const { texts, log } = await stream(
      "",
      [`<1>1 - - - - - - ${"x".repeat(9000)}`, wide, "<1>1 - - - - - - ok"].map(counted).join("\n"),
    );
    expect(texts).toEqual(["ok"]);
    expect(log).toMatch(/max_message_length is 8192[^]*over 1000 values/);
  });

  it("names the other framing when lengths are missing", async () => {
    expect((await stream("", "<1>1 - - - - - - a\n")).log).toContain(LINES);
  });

  it.each([
    [LINES, "<1>1 - - - - - - a\n more\r\n<1>1 - - - - - - b", ["a\n more", "b"]],
    [`${LINES}\ntrailer = "nul"`, "<1>1 - - - - - - a\nb\0<1>1 - - - - - - c\0", ["a\nb", "c"]],
  ])("cuts at trailers with %j, and gives each message its own time", async (toml, data, expected) => {
    const { texts, metrics } = await stream(toml, data);
    expect(texts).toEqual(expected);
    expect(metrics.map(({ nanos }) => nanos)).toEqual([0, 1]);
  });

  it("finds the same counted messages wherever the stream is cut", () => {
    const data = Buffer.from("3 abc\n11 far too big2 de4 f");
    for (let cut = 0; cut <= data.length; cut++) {
      const seen: string[] = [];
      const sink = { message: (bytes: Buffer) => void seen.push(String(bytes)), error: () => void seen.push("!") };
      const framer = new OctetFramer(sink, 10, true);
      [data.subarray(0, cut), data.subarray(cut)].forEach((chunk) => framer.write(chunk));
      framer.end();
      expect(seen).toEqual(["abc", "!", "de", "!", "f"]);
    }
  });

  it("reads datagrams", async () => {
    const { port, metrics } = await listen("", "udp");
    const client = createSocket("udp4");
    client.send("<14>1 - - - - - - hello", port, "127.0.0.1", () => client.close());
    await eventually(() => expect(metrics.map((each) => each.field("message"))).toEqual(["hello"]));
  });
});

describe.skipIf(missing("rsyslogd"))("inputs.syslog behind rsyslog", () => {
  it("takes both formats in both framings", async () => {
    const [modern, old] = ["RSYSLOG_SyslogProtocol23Format", "RSYSLOG_TraditionalForwardFormat"];
    const routes = [
      ["", modern, "octet-counted"],
      [LINES, modern, "traditional"],
      [BSD, old, "octet-counted"],
      [`${BSD}\n${LINES}`, old, "traditional"],
    ] as const;
    const inputs = await Promise.all(routes.map(([toml]) => listen(toml)));
    const port = await freePort();
    const actions = routes.map(
      ([, template, framing], i) =>
        `action(type="omfwd" target="127.0.0.1" port="${inputs[i]!.port}" protocol="tcp" TCP_Framing="${framing}" template="${template}")`,
    );
    const folder = tempFolder({
      conf: `module(load="imtcp") input(type="imtcp" address="127.0.0.1" port="${port}" ruleset="out")
        ruleset(name="out") { ${actions.join("\n")} }`,
    });
    const rsyslog = launch("rsyslogd", ["-n", "-f", join(folder, "conf"), "-i", join(folder, "pid")]);
    onTestFinished(() => rsyslog.stop().then(() => {}));
    await portOpens(port);
    (await openSocket(port)).socket.write("<38>Feb  5 17:32:18 web sshd[42]: café closed\n");
    for (const { lines } of inputs)
      await eventually(() =>
        expect(lines().join()).toMatch(
          /^syslog,appname=sshd,facility=auth,hostname=web,severity=info,source=127.0.0.1 facility_code=4i,message=" ?café closed",procid="42"/,
        ),
      );
  });
});
