import { statfsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import type { Metric } from "../../../src/metric/metric.js";
import { formatUptime } from "../../../src/plugins/inputs/system/activity.js";
import { runOnce } from "../../support/agent.js";
import { fakeHost, polledInput } from "../../support/host.js";

const fieldsOf = (metric: Metric | undefined) =>
  Object.fromEntries(metric!.fields().map(({ key, value }) => [key, value]));
const tagsOf = (metric: Metric | undefined) => Object.fromEntries(metric!.tags());
const linesFrom = async (name: string, toml = "") => (await polledInput(name, toml)).lines();
const metricsFrom = async (name: string, toml = "") => (await polledInput(name, toml)).gather();

describe("cpu", () => {
  test("usage is the share of the time between two gathers, with guests taken out of user time", async () => {
    const host = fakeHost({ "proc/stat": "cpu 0 0 0 0 0 0 0\ncpu0 0 0 0 0 0 0 0" });
    const cpu = await polledInput("cpu", "percpu = false\nreport_active = true");
    expect(await cpu.lines()).toEqual([]);
    host.write("proc/stat", "cpu 400 0 100 400 100 0 0 0 100 0\ncpu0 1 1 1 1 1 1 1");
    expect(await cpu.lines()).toEqual([
      "cpu,cpu=cpu-total usage_active=60,usage_guest=10,usage_guest_nice=0,usage_idle=40,usage_iowait=10,usage_irq=0,usage_nice=0,usage_softirq=0,usage_steal=0,usage_system=10,usage_user=30",
    ]);
    host.write("proc/stat", "cpu 1 0 0 0 0 0 0");
    expect(await cpu.lines()).toEqual([]);
    expect(cpu.logs).toContainEqual(expect.stringContaining("went backwards"));
  });

  test("times are counters, tagged with their core", async () => {
    fakeHost({
      "proc/stat": "cpu1 150 0 0 0 0 0 0",
      "proc/cpuinfo": "processor\t: 1\nphysical id\t: 2\ncore id\t: 3\n",
    });
    const [metric] = await metricsFrom("cpu", "collect_cpu_time = true\ncore_tags = true");
    expect([metric!.kind, metric!.field("time_user")]).toEqual(["counter", 1.5]);
    expect(tagsOf(metric)).toEqual({ cpu: "cpu1", core_id: "3", physical_id: "2" });
  });
});

test("mem and swap", async () => {
  fakeHost({
    "proc/meminfo":
      "MemTotal: 4 kB\nMemAvailable: 1 kB\nCached: 1 kB\nSReclaimable: 2 kB\nActive(file): 1 kB\nHugePages_Total: 7\nSwapTotal: 4 kB\nSwapFree: 3 kB",
    "proc/vmstat": "pswpin 1\npswpout 2",
  });
  const [mem] = await metricsFrom("mem", "collect_extended = true");
  expect(fieldsOf(mem)).toMatchObject({
    used: 3072,
    used_percent: 75,
    cached: 3072,
    active_file: 1024,
    huge_pages_total: 7,
    dirty: 0,
  });
  expect(await linesFrom("swap")).toEqual([
    "swap free=3072u,total=4096u,used=1024u,used_percent=25",
    "swap in=4096u,out=8192u",
  ]);
});

test("net keeps large counters exact, and names the file of a bad one", async () => {
  const counts = "18446744073709551615 2 3 4 0 0 0 0 5 6 7 8 0 0 0 0";
  const host = fakeHost({
    "proc/net/dev": `Inter-|\n face |\n lo: ${counts}\neth0:1:${counts}`,
    "sys/class/net/eth0:1/speed": "100\n",
  });
  const net = await polledInput("net", 'interfaces = ["eth*"]');
  expect(await net.lines()).toEqual([
    "net,interface=eth0:1 bytes_recv=18446744073709551615u,bytes_sent=5u,drop_in=4u,drop_out=8u,err_in=3u,err_out=7u,packets_recv=2u,packets_sent=6u,speed=100i",
  ]);
  host.write("proc/net/dev", `eth0: x ${counts}`);
  await expect(net.lines()).rejects.toThrow('net/dev: "x" is not a whole number');
});

test("kernel, with page merging and pressure", async () => {
  const pressure = "some avg10=1.50 avg60=2.00 avg300=3.00 total=9\nfull avg10=0.00 avg60=0.00 avg300=0.00 total=4\n";
  fakeHost({
    "proc/stat": "intr 5 1 1\nctxt 9007199254740993\npage 6 7",
    "proc/sys/kernel/random/entropy_avail": "256\n",
    "sys/kernel/mm/ksm/general_profit": "-8\n",
    ...Object.fromEntries(["cpu", "memory", "io"].map((name) => [`proc/pressure/${name}`, pressure])),
  });
  const lines = await linesFrom("kernel", 'collect = ["ksm", "psi"]');
  expect(lines.slice(0, 4)).toEqual([
    "kernel context_switches=9007199254740993i,disk_pages_in=6i,disk_pages_out=7i,entropy_avail=256i,interrupts=5i,ksm_general_profit=-8i",
    "pressure,resource=cpu,type=some total=9u",
    "pressure,resource=cpu,type=some avg10=1.5,avg300=3,avg60=2",
    "pressure,resource=memory,type=some total=9u",
  ]);
  expect(lines).toHaveLength(11);
});

test("processes counts states and threads, and passes over a process that has gone", async () => {
  const stat = (state: string) => `1 (a) Z (b) ${state} ${"0 ".repeat(16)}3 0\n`;
  fakeHost({
    "proc/1/stat": stat("R"),
    "proc/2/stat": stat("P"),
    "proc/3/stat": stat("P"),
    "proc/4/gone": "",
    "proc/self/stat": stat("S"),
  });
  const [metric] = await metricsFrom("processes");
  expect(fieldsOf(metric)).toMatchObject({
    running: 1,
    parked: 2,
    sleeping: 0,
    zombies: 0,
    total: 3,
    total_threads: 9,
  });
});

describe("disk", () => {
  function mountedHost() {
    const host = fakeHost({
      "proc/1/mountinfo": [
        "1 0 8:1 / / rw - ext4 /dev/sda1 ro",
        "2 1 8:1 /srv /my\\040data rw shared:1 - ext4 /dev/sda1 rw",
        "3 1 0:5 / /proc rw - tmpfs none rw",
        "4 1 0:6 / /sys rw - autofs systemd-1 rw",
        "5 1 0:7 / /absent rw - nfs server:/x rw",
      ].join("\n"),
      "my data/file": "",
      "sys/block/sda1/dm/name": "vg-root\n",
    });
    vi.stubEnv("HOST_MOUNT_PREFIX", host.root);
    return host;
  }

  test("tags each mount and measures it under HOST_MOUNT_PREFIX", async () => {
    const { blocks, bsize } = statfsSync(mountedHost().root);
    const metrics = await metricsFrom("disk");
    expect(metrics.map(tagsOf)).toEqual([
      { path: "/", device: "sda1", fstype: "ext4", mode: "ro", label: "vg-root" },
      { path: "/my data", device: "sda1", fstype: "ext4", mode: "rw", label: "vg-root" },
      { path: "/proc", device: "tmpfs", fstype: "tmpfs", mode: "rw" },
    ]);
    expect([metrics[0]!.field("total"), metrics[0]!.fieldType("total")]).toEqual([blocks * bsize, "uint"]);
  });

  test.each([
    ['mountpoints = ["/proc"]', ["/proc"]],
    ['ignore_fs = ["tmpfs"]', ["/", "/my data"]],
    ['ignore_mount_opts = ["bind", "ro"]', ["/proc"]],
  ])("%s", async (toml, paths) => {
    mountedHost();
    expect((await metricsFrom("disk", toml)).map((metric) => metric.tag("path"))).toEqual(paths);
  });
});

describe("diskio", () => {
  const STATS = "8 0 sda 1 0 2 10 1 0 4 10 0 100 0\n8 16 sdb 1 0 0 0 0 0 0 0 0 0 0\n7 0 loop0 0 0 0 0 0 0 0 0 0 0 0";

  test("adds rates from the second gather on", async () => {
    const host = fakeHost({ "proc/diskstats": STATS });
    const diskio = await polledInput("diskio");
    expect((await diskio.gather()).map((metric) => [metric.tag("name"), metric.field("io_util")])).toEqual([
      ["sda", undefined],
      ["sdb", undefined],
    ]);
    host.write("proc/diskstats", "8 0 sda 3 0 2 30 3 0 4 30 0 600 0");
    await diskio.clock.advance(1000);
    expect(fieldsOf((await diskio.gather())[0])).toMatchObject({
      read_bytes: 1024,
      io_await: 10,
      io_svctm: 125,
      io_util: 50,
    });
  });

  test.each(['["disk/by-id/ata-*"]', '["alias"]'])(
    "finds devices = %s, and names and tags it from udev",
    async (devices) => {
      // An ordinary file stands in for the device, and has the numbers 0:0.
      const { root } = fakeHost({
        "proc/diskstats": STATS,
        "dev/sda": "",
        "run/udev/data/b0:0": "S:disk/by-id/ata-1\nE:ID_SERIAL=S1\nE:ID_FS_LABEL=data\n",
        "sys/class/block/sda/uevent": "DEVTYPE=disk\nDEVNAME=sda\n",
      });
      symlinkSync("sda", join(root, "dev/alias"));
      const toml = `devices = ${devices}\nskip_serial_number = false\ndevice_tags = ["DEVNAME", "NONE"]\nname_templates = ["$NONE", "$DEVTYPE-$ID_FS_LABEL"]`;
      expect((await metricsFrom("diskio", toml)).map(tagsOf)).toEqual([
        { name: "disk-data", serial: "S1", DEVNAME: "/dev/sda" },
      ]);
    },
  );
});

describe("system", () => {
  function login(type: number, name: string) {
    const record = Buffer.alloc(process.arch === "arm64" ? 400 : 384);
    record.writeInt16LE(type);
    record.write(name, 44);
    return record;
  }

  test("the legacy layout", async () => {
    fakeHost({
      "proc/loadavg": "0.50 1.00 1.50 1/2 3\n",
      "proc/cpuinfo":
        "processor : 0\nphysical id : 0\ncpu cores : 1\n\nprocessor : 1\nphysical id : 0\ncpu cores : 1\n",
      "var/run/utmp": Buffer.concat([login(7, "ann"), login(7, "ann"), login(7, "bo"), login(8, "gone")]),
    });
    expect(await linesFrom("system")).toEqual([
      "system load1=0.5,load15=1.5,load5=1,n_cpus=2i,n_physical_cpus=1i,n_unique_users=2i,n_users=3i",
      expect.stringMatching(/^system uptime=\d+u$/),
      expect.stringMatching(/^system uptime_format=".*\d:\d\d"$/),
    ]);
  });

  test.each([
    [
      { debian_version: "trixie/sid", "lsb-release": "DISTRIB_ID=Ubuntu\nDISTRIB_RELEASE=24.04" },
      "ubuntu debian 24.04",
    ],
    [{ "redhat-release": "Rocky Linux release 9.3 (Blue Onyx)" }, "rocky rhel 9.3"],
    [{ "alpine-release": "3.20.1\n" }, "alpine alpine 3.20.1"],
    [{ "os-release": 'ID="sles"\nVERSION_ID="15.5"' }, "sles suse 15.5"],
  ])("os from %o", async (files, expected) => {
    fakeHost(Object.fromEntries(Object.entries(files).map(([name, text]) => [`etc/${name}`, text])));
    const { platform, platform_family, platform_version } = fieldsOf(
      (await metricsFrom("system", 'include = ["os"]'))[0],
    );
    expect([platform, platform_family, platform_version].join(" ")).toBe(expected);
  });

  test("dmi is kept for its time to live", async () => {
    const host = fakeHost({ "sys/class/dmi/id/chassis_type": "23\n" });
    const system = await polledInput("system", 'include = ["dmi"]\ndmi_cache_ttl = "1s"');
    expect(fieldsOf((await system.gather())[0])).toMatchObject({
      chassis_type: "Rack mount chassis",
      bios_date: "unknown",
    });
    host.write("sys/class/dmi/id/chassis_type", "3");
    expect((await system.gather())[0]!.field("chassis_type_code")).toBe("23");
    await system.clock.advance(1000);
    expect((await system.gather())[0]!.field("chassis_type_code")).toBe("3");
  });

  test("uptime_format", () => {
    expect([59, 86_400 + 3660, 3 * 86_400 - 60].map(formatUptime)).toEqual([" 0:00", "1 day,  1:01", "2 days, 23:59"]);
  });
});

const CONFIG = ["cpu", "diskio", "kernel", "mem", "net", "processes", "swap", "system", "disk"]
  .map((name) => `[[inputs.${name}]]\n`)
  .join("")
  .concat('mount_points = ["/"]');

test.runIf(process.platform === "linux")("one run on this machine has no errors, and gives CPU usage", async () => {
  const { metrics, failures } = await runOnce(CONFIG);
  expect(failures).toEqual([]);
  expect(metrics.map((metric) => metric.name)).toEqual(
    expect.arrayContaining(["disk", "kernel", "mem", "processes", "swap", "system"]),
  );
  expect(metrics.find((metric) => metric.tag("cpu") === "cpu-total")!.field("usage_idle")).toBeGreaterThanOrEqual(0);
});

test("other systems give what node:os knows, and the other inputs say that they cannot", async () => {
  const platform = Object.getOwnPropertyDescriptor(process, "platform")!;
  Object.defineProperty(process, "platform", { value: "darwin" });
  onTestFinished(() => void Object.defineProperty(process, "platform", platform));
  const { metrics, logs, failures } = await runOnce(CONFIG);
  expect([...new Set(metrics.map((metric) => metric.name))].sort()).toEqual(["cpu", "disk", "mem", "system"]);
  expect(logs.filter((line) => line.includes("needs Linux"))).toHaveLength(5);
  expect(failures).toEqual([]);
});
