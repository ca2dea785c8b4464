import { chmodSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { Receipt } from "../../../src/buffer/receipt.js";
import { Duration } from "../../../src/languages/duration.js";
import { systemClock } from "../../../src/plugin/clock.js";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { runProgram } from "../../../src/plugins/shared/programs/run.js";
import { runOnce } from "../../support/agent.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin, processWith } from "../../support/plugins.js";
import { tempFolder } from "../../support/system.js";

const sh = (script: string) => JSON.stringify(["sh", "-c", script]);
const until = (check: () => void) => vi.waitFor(check, { timeout: 10_000, interval: 10 });
const { signal } = new AbortController();
const numbered = (count: number) => Array.from({ length: count }, (_, i) => `m,padding=${"x".repeat(40)} n=${i}i 1`);

function isAlive(pid: string) {
  try {
    return !readFileSync(`/proc/${pid.trim()}/stat`, "utf8").includes(") Z ");
  } catch {
    return false;
  }
}

async function pidIn(path: string) {
  await until(() => expect(readFileSync(path, "utf8")).toMatch(/\d\n/));
  return readFileSync(path, "utf8");
}

describe("inputs.exec", () => {
  const exec = (toml: string) => runOnce(`[[inputs.exec]]\n${toml}`, { clock: new VirtualClock(0) });
  const INFLUX = '\ndata_format = "influx"';

  it.each([
    [`commands = [${sh('echo "{\\"a\\": $N}"')}]\nenvironment = ["N=1", "PATH=/nowhere"]`, ["exec a=1 0"]],
    [`command = "echo 'm s=\\"*  |\\"' 1"${INFLUX}`, ['m s="*  |" 1']],
    [`commands = [${sh("cat /dev/stdin; echo m v=1 1 >/dev/stdout")}]${INFLUX}`, ["m v=1 1"]],
    [`commands = [${sh("echo m v=1 1; exit 3")}]\nignore_error = true${INFLUX}`, ["m v=1 1"]],
    [
      `commands = [${sh("echo HOT; exit 2")}]\ndata_format = "nagios"`,
      ['nagios_state service_output="HOT",state=2i 0'],
    ],
    [
      `commands = [${sh("echo why >&2; echo more >&2; exit 9")}]\ndata_format = "nagios"`,
      ['nagios_state service_output="why...",state=3i 0'],
    ],
  ])("reads %s", async (toml, expected) => {
    expect(await exec(toml)).toMatchObject({ lines: expected, failures: [] });
  });

  it("runs many commands without a warning from Node", async () => {
    const warn = vi.spyOn(process, "emitWarning");
    const commands = Array.from({ length: 12 }, (_, i) => sh(`sleep 1; echo m v=${i} 1`));
    expect((await exec(`commands = [${commands.join()}]${INFLUX}`)).lines).toHaveLength(12);
    expect(warn).not.toHaveBeenCalled();
    warn.mockRestore();
  });

  it.runIf(process.platform === "linux")("uses a pipe again only if it was read to its end", async () => {
    const rules = { clock: systemClock, timeout: new Duration(0n), signal, maxOutputBytes: 100 };
    const run = (script: string) => runProgram({ command: ["sh", "-c", script], environment: new Map() }, rules);
    const pipes = async () => {
      const { stdout } = await run("readlink /proc/self/fd/1 /proc/self/fd/2");
      return Buffer.concat(stdout).toString().trim().split("\n").sort();
    };
    const first = await pipes();
    expect(await pipes()).toEqual(first);
    expect((await run("yes")).hasOverflowed).toBe(true);
    const later = await pipes();
    expect(later).toEqual([expect.stringMatching(/^pipe:/), expect.stringMatching(/^pipe:/)]);
    expect(later).not.toEqual(first);
  });

  it("reports each failure, and keeps what the other commands gave", async () => {
    const commands = [sh("echo bad v=1 1; echo broken >&2; exit 3"), '["no such"]', '["echo", "good v=1 1"]'];
    const { lines, logs, failures } = await exec(`commands = [${commands.join()}]${INFLUX}`);
    expect([lines, failures]).toEqual([["good v=1 1"], ["inputs.exec had errors"]]);
    expect(logs.join()).toContain("exit status 3: broken");
    expect(logs.join()).toContain("not found in $PATH; give each argument");
  });

  it("runs each program that a glob matches, and logs standard error by level", async () => {
    const names = ["a1", "a2", "b1"];
    const script = (name: string) => `#!/bin/sh\necho ${name} v=$1 1; echo 'W! from ${name}' >&2`;
    const folder = tempFolder(Object.fromEntries(names.map((name) => [name, script(name)])));
    for (const name of names) chmodSync(join(folder, name), 0o755);
    const { lines, logs } = await exec(`commands = [["${folder}/a*", "7"]]\nlog_stderr = true${INFLUX}`);
    expect(lines.toSorted()).toEqual(["a1 v=7 1", "a2 v=7 1"]);
    expect(logs).toContain("W! [inputs.exec] from a2");
  });

  it.each([
    ["", ["exec a=1i 0", "exec a=1i 0"]],
    ['csv_reset_mode = "none"', ["exec a=1i 0", 'exec a="a" 0', "exec a=1i 0"]],
  ])("reads two runs of CSV with %j", async (mode, expected) => {
    const toml = `commands = [${sh("echo a; echo 1")}]\ndata_format = "csv"\ncsv_header_row_count = 1\n${mode}`;
    const { stage, start, lines } = await loadPlugin("inputs", "exec", toml, {
      clock: new VirtualClock(0),
      isOneShot: true,
    });
    await start();
    await stage.gatherOnce();
    await stage.gatherOnce();
    expect(lines()).toEqual(expected);
  });

  it("kills the whole group at the time-out, though it ignores SIGTERM and outlasts the usual patience", async () => {
    const [clock, path] = [new VirtualClock(0), join(tempFolder(), "pid")];
    const toml = `commands = [${sh(`trap '' TERM; sleep 60 & echo $! >${path}; wait`)}]\ntimeout = "2m"`;
    const { stage, start, logs } = await loadPlugin("inputs", "exec", toml, { clock, isOneShot: true });
    await start();
    const gathering = stage.gatherOnce();
    const pid = await pidIn(path);
    await clock.advance(124_000);
    expect(isAlive(pid)).toBe(true);
    await clock.advance(1000);
    await gathering;
    await until(() => expect(isAlive(pid)).toBe(false));
    expect(logs.join()).toContain("command timed out");
  });

  it("ends a program that prints too much", async () => {
    const rules = { clock: systemClock, timeout: Duration.ZERO, signal, maxOutputBytes: 100_000 };
    const result = await runProgram({ command: ["yes"], environment: new Map() }, rules);
    expect(result).toMatchObject({ stdout: [], failure: "printed more than 100000 bytes" });
  });

  it.each([
    ["", "no command specified"],
    ["commands = [[]]", "no command specified"],
    [`commands = ["a 'b"]`, "quote is not closed"],
    ['commands = [["a"]]\nenvironment = ["hunter2"]', /entry 1 is not of the form NAME=value/],
  ])("refuses %j", async (toml, message) => {
    await expect(loadPlugin("inputs", "exec", toml)).rejects.toThrow(message);
  });
});

describe("inputs.execd", () => {
  async function execd(script: string, toml = "") {
    const clock = new VirtualClock(0);
    const input = await loadPlugin("inputs", "execd", `command = ${sh(script)}\n${toml}`, { clock, isOneShot: true });
    await input.start();
    return { ...input, clock, sent: (count: number) => until(() => expect(input.metrics).toHaveLength(count)) };
  }

  it.each([
    ["STDIN", "echo up v=1; while read x; do echo m v=1; done"],
    ["SIGUSR1", "trap 'echo m v=1' USR1; echo up v=1; read x; read x"],
  ])("prompts by %s", async (how, script) => {
    const { stage, sent, lines } = await execd(script, `signal = "${how}"`);
    await sent(1);
    await stage.gatherOnce();
    await sent(2);
    expect(lines()).toEqual(["up v=1 0", "m v=1 0"]);
  });

  it("reads other formats line by line, as they come and to the last byte", async () => {
    const { sent, stop, lines, logs } = await execd(
      "echo 1; echo x; read x; printf 2",
      'data_format = "value"\ndata_type = "integer"',
    );
    await sent(1);
    await stop();
    expect(lines()).toEqual(["execd value=1i 0", "execd value=2i 0"]);
    expect(logs.join()).toContain("the output of sh:2");
  });

  it.each([
    ["", 2],
    ["stop_on_error = true", 1],
  ])("restarts after the delay with %j", async (toml, runs) => {
    const { clock, logs, sent } = await execd("echo m v=1; exit 4", toml);
    const starts = () => logs.filter((line) => line.includes("Starting process")).length;
    await until(() => expect(logs.join()).toContain("exited: exit status 4"));
    await clock.advance(9999);
    expect(starts()).toBe(1);
    await clock.advance(1);
    expect(starts()).toBe(runs);
    await sent(runs);
  });

  it("sends SIGTERM and then SIGKILL to a program that stays, and reads its last words", async () => {
    const { clock, sent, stop, lines, logs } = await execd(
      "trap 'echo bye v=1' TERM; echo up v=1; while :; do sleep 1; done",
    );
    await sent(1);
    const stopped = stop();
    await clock.advance(5000);
    await sent(2);
    await clock.advance(5000);
    await stopped;
    expect(lines()).toEqual(["up v=1 0", "bye v=1 5000000000"]);
    expect(logs.join()).toContain("shut down");
  });

  it("is not held up by a process that the program left behind", async () => {
    const { clock, sent, logs, metrics } = await execd("sleep 60 & echo m pid=$!");
    await sent(1);
    await vi.waitFor(async () => {
      await clock.advance(1000);
      expect(logs.join()).toContain("exited: exit status 0");
    });
    await until(() => expect(isAlive(String(metrics[0]!.field("pid")))).toBe(false));
  });

  it("makes the program wait while the pipeline is backed up", async () => {
    const { agent, sent, metrics } = await execd("yes m v=1 | head -n 200000; read x");
    agent.runtime.flow.report(agent, true);
    await until(() => expect(metrics.length).toBeGreaterThan(0));
    await new Promise((resolve) => setTimeout(resolve, 100));
    expect(metrics.length).toBeLessThan(20_000);
    agent.runtime.flow.report(agent, false);
    await sent(200_000);
  });
});

describe("processors.execd", () => {
  it("passes on what the program prints, even only at its end", async () => {
    const input = ["b v=1i 1", 'a s="two\nlines" 2'];
    const script = "all=$(cat); echo 'I! done' >&2; echo junk; echo \"$all\"";
    const { lines, logs } = await processWith("execd", `command = ${sh(script)}`, input);
    expect(lines).toEqual(input);
    expect(logs).toContain("I! [processors.execd] done");
    expect(logs.join()).toContain("Parse error: the output of sh:1");
  });

  it("pauses the inputs while the program does not read, and loses nothing", async () => {
    const gate = join(tempFolder(), "gate");
    const toml = `command = ${sh(`while [ ! -e ${gate} ]; do sleep 0.02; done; cat`)}`;
    const { stage, agent, start, stop, lines } = await loadPlugin("processors", "execd", toml);
    await start();
    stage.receive(metricsOf(...numbered(20_000)), undefined);
    await new Promise((resolve) => setTimeout(resolve, 100));
    expect(agent.runtime.flow.isBackedUp).toBe(true);
    writeFileSync(gate, "");
    await stop();
    expect(lines()).toEqual(numbered(20_000));
  });

  it.each(["restart", "shutdown"])("keeps metrics for a program that is down until the %s", async (event) => {
    const [clock, mark] = [new VirtualClock(0), join(tempFolder(), "mark")];
    const toml = `command = ${sh(`[ -e ${mark} ] && exec cat; touch ${mark}`)}`;
    const { stage, start, stop, lines, logs } = await loadPlugin("processors", "execd", toml, { clock });
    await start();
    await until(() => expect(logs.join()).toContain("Restarting in 10s"));
    stage.receive(metricsOf("m v=1 1"), undefined);
    await (event === "restart" ? clock.advance(10_000) : stop());
    await until(() => expect(lines()).toEqual(["m v=1 1"]));
  });

  it("reports what a stuck program never took", async () => {
    const clock = new VirtualClock(0);
    const { stage, start, stop, logs } = await loadPlugin("processors", "execd", 'command = ["sleep", "60"]', {
      clock,
    });
    await start();
    const receipt = new Receipt(false);
    stage.receive(metricsOf(...numbered(5000)), receipt);
    receipt.release();
    await Promise.all([stop(), clock.advance(25_000)]);
    expect(logs).toContainEqual(expect.stringMatching(/Dropped a metric of "m": the process .*did not take/));
    expect(stage.activity.losses.get("failed")).toBeGreaterThan(1000);
    expect(await receipt.outcome).toBe("undelivered");
  });

  it("rejects a metric that the format cannot hold, and passes on the others", async () => {
    const { stage, start, stop, lines } = await loadPlugin("processors", "execd", 'command = ["cat"]');
    const [metrics, receipt] = [metricsOf("bad v=1 1", "good v=1 1"), new Receipt(false)];
    metrics[0]!.setField("v", NaN);
    await start();
    stage.receive(metrics, receipt);
    receipt.release();
    await stop();
    expect([lines(), stage.activity.losses.get("failed"), await receipt.outcome]).toEqual([
      ["good v=1 1"],
      1,
      "rejected",
    ]);
  });

  it("stops reading the program while an output is backed up", async () => {
    const toml = `command = ${sh("yes 'm v=1 1' | head -n 100000; cat")}`;
    const { stage, agent, start } = await loadPlugin("processors", "execd", toml);
    const output = {};
    agent.runtime.flow.report(output, true);
    await start();
    await new Promise((resolve) => setTimeout(resolve, 300));
    expect(stage.activity.sent).toBeLessThan(10_000);
    agent.runtime.flow.report(output, false);
    await until(() => expect(stage.activity.sent).toBe(100_000));
  });

  it("keeps reading the program while its own backlog is what pauses the inputs", async () => {
    const { stage, start } = await loadPlugin("processors", "execd", 'command = ["cat"]');
    await start();
    stage.receive(metricsOf(...numbered(30_000)), undefined);
    await until(() => expect(stage.activity.sent).toBe(30_000));
  });
});

describe("outputs", () => {
  async function output(name: string, script: string, toml = "") {
    const [clock, path] = [new VirtualClock(0), join(tempFolder(), "got")];
    const text = `command = ${sh(script)}\nenvironment = ["GOT=${path}"]\n${toml}`;
    const loaded = await loadPlugin("outputs", name, text, { clock });
    await loaded.plugin.start?.();
    return { ...loaded, clock, path, got: () => readFileSync(path, "utf8") };
  }
  const batch = () =>
    metricsOf("a v=1 1", "bad v=1 1", "b v=2 2").map((m) => (m.name === "bad" ? m.setField("v", NaN) : m));

  it.each([
    [true, "a v=1 1\nb v=2 2\n."],
    [false, "a v=1 1\n.b v=2 2\n."],
  ])("exec with use_batch_format = %s", async (isBatched, expected) => {
    const { plugin, got } = await output(
      "exec",
      "cat /dev/stdin >>$GOT; printf . >>$GOT",
      `use_batch_format = ${isBatched}`,
    );
    expect(await plugin.write(batch(), signal)).toEqual({ rejected: [expect.objectContaining({ index: 1 })] });
    expect(got()).toBe(expected);
  });

  it("exec keeps only the metrics whose run failed", async () => {
    const { plugin } = await output("exec", "grep -q ^a || { echo full >&2; exit 2; }", "use_batch_format = false");
    expect(await plugin.write(batch(), signal)).toMatchObject({
      retry: { indexes: [2], cause: { message: expect.stringContaining("exit status 2: full") } },
    });
  });

  it("exec times out on a program that does not read", async () => {
    const { plugin, clock, path } = await output("exec", "sleep 60 & echo $! >$GOT; wait");
    const writing = plugin.write(metricsOf(...numbered(5000)), signal);
    await pidIn(path);
    await clock.advance(5000);
    expect(await writing).toMatchObject({ retry: { cause: { message: expect.stringContaining("timed out") } } });
  });

  it.each([false, true])("execd with ignore_serialization_error = %s", async (ignores) => {
    const script = "cat /dev/stdin >$GOT; echo done; echo oops >/dev/stderr";
    const { plugin, got, logs } = await output("execd", script, `ignore_serialization_error = ${ignores}`);
    expect(await plugin.write(batch(), signal)).toEqual(
      ignores ? {} : { rejected: [expect.objectContaining({ index: 1 })] },
    );
    await plugin.stop!();
    expect(got()).toBe("a v=1 1\nb v=2 2\n");
    expect(logs).toEqual(expect.arrayContaining(["I! [outputs.execd] done", "E! [outputs.execd] stderr: oops"]));
  });

  it("execd fails a write that the program did not take, and writes again after the restart", async () => {
    const { plugin, clock, logs, path, got } = await output(
      "execd",
      "[ -e $GOT ] && exec cat >$GOT; read x; touch $GOT",
    );
    await expect(plugin.write(metricsOf(...numbered(5000)), signal)).rejects.toThrow("did not take its input");
    await until(() => expect(logs.join()).toContain("Restarting"));
    expect(existsSync(path)).toBe(true);
    await clock.advance(100);
    await vi.waitFor(() => plugin.write(metricsOf("a v=1 1"), signal));
    await plugin.stop!();
    expect(got()).toBe("a v=1 1\n");
  });
});
