import { once } from "node:events";
import { chmodSync, mkdirSync, symlinkSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { delimiter, join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { runOnce } from "../../support/agent.js";
import { fakeHost, polledInput } from "../../support/host.js";
import { launch, missing, tempFolder } from "../../support/system.js";

const linesFrom = async (name: string, toml = "") => (await polledInput(name, toml)).lines();

describe("kernel counters", () => {
  test("netstat counts a Unix socket once for each descriptor", async () => {
    const row = (port: number, state: string) => `0: 0100007F:${port} 00000000:0000 ${state} 0:0 0:0 0 0 0 ${port}\n`;
    const { root } = fakeHost({
      "proc/net/tcp": `header\n${row(1, "0A")}${row(1, "0A")}${row(2, "01")}`,
      "proc/net/udp": `header\n${row(3, "07")}`,
      "proc/net/unix": "header\n0: 2 0 0 0001 01 50 /run/a\n0: 2 0 0 0002 01 51",
    });
    mkdirSync(join(root, "proc/7/fd"), { recursive: true });
    for (const fd of ["1", "2"]) symlinkSync("socket:[50]", join(root, "proc/7/fd", fd));
    const [line] = await linesFrom("netstat");
    expect(line!.match(/\w+=[^0]i/g)).toEqual(["tcp_established=1i", "tcp_listen=1i", "tcp_none=2i", "udp_socket=2i"]);
  });

  test("nstat is exact, and survives a missing file", async () => {
    fakeHost({
      "proc/net/snmp": "Ip: A B C\nIp: 9007199254740993 0 18446744073709551615",
      "proc/net/snmp6": "Ip6In \t 4",
    });
    const nstat = await polledInput("nstat", "dump_zeros = true");
    expect(await nstat.lines()).toEqual(["nstat,name=snmp IpA=9007199254740993i,IpB=0i", "nstat,name=snmp6 Ip6In=4i"]);
    expect(nstat.logs).toContainEqual(expect.stringMatching(/^E!.*net\/netstat/));
  });

  test("linux_sysctl_fs", async () => {
    fakeHost({ "proc/sys/fs/file-nr": "5\t0\t18446744073709551615\n", "proc/sys/fs/aio-nr": "2\n" });
    expect(await linesFrom("linux_sysctl_fs")).toEqual([
      "linux_sysctl_fs aio-nr=2u,file-max=18446744073709551615u,file-nr=5u",
    ]);
  });

  test("interrupts", async () => {
    fakeHost({
      "proc/interrupts": " CPU0 CPU1\n 9: 1 2 IO-APIC 9-edge acpi\nNMI: 3 4 Not masked\nERR: 5",
      "proc/softirqs": " CPU0\nHI: 6",
    });
    expect(await linesFrom("interrupts")).toEqual([
      "interrupts,device=9-edge\\ acpi,irq=9,type=IO-APIC CPU0=1i,CPU1=2i,total=3i",
      "interrupts,irq=NMI,type=Not\\ masked CPU0=3i,CPU1=4i,total=7i",
      "interrupts,irq=ERR CPU0=5i,total=5i",
      "soft_interrupts,irq=HI CPU0=6i,total=6i",
    ]);
    expect(await linesFrom("interrupts", "cpu_as_tag = true")).toContain("soft_interrupts,cpu=cpu0,irq=HI count=6i");
  });

  test("temp", async () => {
    const chip = "sys/class/hwmon/hwmon0";
    const { root } = fakeHost({
      [`${chip}/temp1_input`]: "41500\n",
      [`${chip}/temp1_label`]: "Core 0\n",
      [`${chip}/temp1_max`]: "90000\n",
      [`${chip}/temp10_input`]: "off\n",
      "sys/class/thermal/thermal_zone0/type": "case\n",
      "sys/class/thermal/thermal_zone0/temp": "-500\n",
    });
    symlinkSync("../nvme0", join(root, chip, "device"));
    expect(await linesFrom("temp", "always_gather_zones = true\nadd_device_tag = true")).toEqual([
      "temp,device=nvme0,sensor=nvme0_core_0 temp=41.5",
      "temp,sensor=case temp=-0.5",
    ]);
    expect(await linesFrom("temp", 'metric_format = "v1"')).toEqual([
      "temp,sensor=nvme0_core0_input temp=41.5",
      "temp,sensor=nvme0_core0_max temp=90",
    ]);
  });
});

describe("procstat", () => {
  const statOf = (pid: number, ppid: number, ticks = 150, start = 250) =>
    `${pid} (a) b) S ${ppid} 0 0 0 0 0 1 2 3 4 ${ticks} 50 0 0 20 5 1 0 ${start} 0`;
  const processFiles = (pid: number, ppid: number, name: string, uid: number) => ({
    [`proc/${pid}/stat`]: statOf(pid, ppid),
    [`proc/${pid}/comm`]: `${name.slice(0, 15)}\n`,
    [`proc/${pid}/cmdline`]: `/bin/${name}\0--id\0${pid}\0`,
    [`proc/${pid}/status`]: `State:\tS (sleeping)\nUid:\t${uid}\t0\nVmSize:\t 8 kB\nVmRSS:\t 4 kB\nThreads:\t3\n`,
  });

  function family() {
    const host = fakeHost({
      ...processFiles(10, 1, "web", 0),
      ...processFiles(11, 10, "a-very-long-worker-name", 33),
      ...processFiles(12, 11, "helper", 33),
      "proc/10/io": "rchar: 9007199254740993\n",
      "proc/10/limits": "Max nice priority   0   unlimited   \n",
      "proc/10/smaps_rollup": "0-1 ---p [rollup]\nPss:  7 kB\nSwapPss:  9 kB\n",
      "proc/stat": "btime 1000\n",
      "proc/meminfo": "MemTotal: 16 kB\n",
      "etc/passwd": "root:x:0:0\nwww:x:33:33\n",
      "run/web.pid": "10\n",
      "sys/fs/cgroup/system.slice/web.service/cgroup.procs": "10\n12\n99\n",
      "bin/systemctl": '#!/bin/sh\nif [ "$1" = show ]; then echo MainPID=10; else echo "web.service enabled"; fi',
      "bin/supervisorctl":
        '#!/bin/sh\necho "web RUNNING pid 10, uptime 0:01:00"; echo "job FATAL Exited early"; exit 3',
    });
    for (const name of ["systemctl", "supervisorctl"]) chmodSync(join(host.root, "bin", name), 0o755);
    vi.stubEnv("PATH", join(host.root, "bin") + delimiter + process.env.PATH);
    return host;
  }

  test("fields, and usage between two gathers of one process", async () => {
    const host = family();
    const input = await polledInput(
      "procstat",
      `pid_file = "${host.root}/run/web.pid"\nproperties = ["cpu", "memory", "limits"]\ntag_with = ["user"]\ntagexclude = ["pidfile"]`,
    );
    expect(await input.lines()).toEqual([
      'procstat,process_name=web,user=root child_major_faults=4u,child_minor_faults=2u,cmdline="/bin/web --id 10",cpu_time_iowait=0,cpu_time_system=0.5,cpu_time_user=1.5,created_at=1002500000000i,major_faults=3u,memory_rss=4096u,memory_usage=25,memory_vms=8192u,minor_faults=1u,nice_priority=15u,num_threads=3i,pid=10i,ppid=1i,read_bytes=9007199254740993u,rlimit_nice_priority_hard=18446744073709551615u,rlimit_nice_priority_soft=0u,status="sleep"',
      "procstat_lookup,pid_finder=pgrep,result=success pid_count=1i,result_code=0i,running=1i",
    ]);
    await input.clock.advance(2000);
    host.write("proc/10/stat", statOf(10, 1, 250));
    expect((await input.gather())[0]!.field("cpu_usage")).toBe(50);
    host.write("proc/10/stat", statOf(10, 1, 250, 999));
    expect((await input.gather())[0]!.field("cpu_usage")).toBeUndefined();
  });

  const filter = (body: string) => `[[inputs.procstat.filter]]\nname = "f"\n${body}`;
  test.each([
    ['pid_finder = "native"\npattern = "id 1[02]"', [10, 12], 2],
    ['pid_finder = "native"\nuser = "www"', [11, 12], 2],
    ['cgroup = "system.slice/w*"', [10, 12], 3],
    ['systemd_unit = "web.service"', [10], 1],
    ['systemd_unit = "web.service"\ninclude_systemd_children = true', [10, 12], 3],
    ['supervisor_units = ["web", "job"]', [11], 1],
    [filter('users = ["w*"]\nprocess_names = ["*-name"]'), [11], 1],
    [filter('patterns = ["web"]\nrecursion_depth = 1'), [10, 11], 2],
    [filter('systemd_units = ["w*"]\nrecursion_depth = -1'), [10, 11, 12], 3],
    [filter('supervisor_units = ["web"]'), [11], 1],
  ])("finds processes by %j", async (toml, pids, count) => {
    family();
    const metrics = await (await polledInput("procstat", toml)).gather();
    const lookup = metrics.pop()!;
    expect(metrics.map((metric) => metric.field("pid"))).toEqual(pids);
    expect([lookup.field("pid_count"), lookup.field("running")]).toEqual([count, pids.length]);
  });

  test("prefix, memory maps and levels", async () => {
    family();
    const toml = `prefix = "p"\ntag_with = ["level"]\n${filter('patterns = ["web"]\nrecursion_depth = 1')}`;
    const [parent, , child] = await (await polledInput("procstat", toml)).gather();
    expect(["pid", "p_memory_pss", "p_memory_swap"].map((key) => parent!.field(key))).toEqual([10, 7, 0]);
    expect(Object.fromEntries(child!.tags())).toEqual({
      filter: "f",
      level: "1",
      parent_pid: "10",
      process_name: "a-very-long-worker-name",
    });
  });

  test("a failed lookup is a metric and an error", async () => {
    const input = await polledInput("procstat", `pid_file = "${family().root}/etc/passwd"`);
    expect(await input.lines()).toEqual([
      "procstat_lookup,pid_finder=pgrep,result=lookup_error pid_count=0i,result_code=1i,running=0i",
    ]);
    expect(input.logs).toContainEqual(expect.stringContaining("is not a process id"));
  });

  test.each([
    ["", "no process is chosen"],
    [`exe = "a"\n${filter("")}`, "cannot be mixed"],
    ['exe = "a"\ntag_with = ["src"]', 'needs "sockets"'],
    ['win_service = "a"', "Windows"],
  ])("refuses %j", async (toml, message) => {
    await expect(polledInput("procstat", toml)).rejects.toThrow(message);
  });

  test.skipIf(missing("pgrep"))("pgrep finds a real process, and a single run gives its usage", async () => {
    const sleeper = launch("sleep", [`77.${process.pid}`]);
    onTestFinished(async () => {
      await sleeper.stop();
    });
    const { metrics } = await runOnce(`[[inputs.procstat]]\npattern = "^sleep 77.${process.pid}$"`);
    expect([metrics[0]!.field("pid"), metrics[0]!.fieldType("cpu_usage")]).toEqual([sleeper.process.pid, "float"]);
  });

  test.skipIf(missing("ss"))("sockets", async () => {
    const server = createServer().listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    const folder = tempFolder({ pid: String(process.pid) });
    const toml = `pid_file = "${folder}/pid"\nproperties = ["sockets"]\nsocket_protocols = ["tcp4"]\ntag_with = ["src_port"]`;
    const metrics = await (await polledInput("procstat", toml)).gather();
    const socket = metrics.find((metric) => metric.tag("src_port") === String((server.address() as AddressInfo).port))!;
    expect([socket.name, socket.field("state"), socket.field("src")]).toEqual([
      "procstat_socket",
      "listen",
      "127.0.0.1",
    ]);
  });
});
