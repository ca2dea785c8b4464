// A fake of Docker's documented Engine API, on a Unix socket of its own.
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { tempFolder } from "../system.js";

const entries = (minor: number, values: Record<string, number>) =>
  Object.entries(values).map(([op, value]) => ({ major: 8, minor, op, value }));
const traffic = (base: number) => ({
  rx_bytes: base,
  rx_packets: 2,
  rx_errors: 0,
  rx_dropped: 1,
  tx_bytes: base * 2,
  tx_packets: 3,
  tx_errors: 0,
  tx_dropped: 0,
});

export const WEB = {
  Id: "aaaabbbbccccdddd",
  Names: ["/proxy/web", "/web"],
  Image: "registry.example:5000/shop/web:1.2",
  State: "running",
  Labels: { tier: "front end", owner: "ops" },
};
const JOB = { Id: "eeee", Names: ["/job"], Image: "busybox", State: "exited", Labels: null };

export const DISK_OBJECTS = {
  Containers: [{ ...WEB, SizeRw: 5, SizeRootFs: 70 }],
  Images: [
    { Id: "sha256:0123456789abcdef", RepoTags: ["shop/web:1.2"], Size: 65, SharedSize: -1 },
    { Id: "sha256:fedcba9876543210", RepoTags: [], Size: 1, SharedSize: 0 },
  ],
  Volumes: [{ Name: "data", UsageData: { Size: 9, RefCount: 1 } }],
};

/** Answers by path. A string is sent as it is, a number is a status, and "#123" becomes that integer. */
export function dockerAnswers(): Record<string, unknown> {
  return {
    "/info": {
      Name: "harbour",
      ServerVersion: "27.1.0",
      InitBinary: "docker-init",
      NCPU: 2,
      NFd: 30,
      NGoroutines: 40,
      NEventsListener: 1,
      MemTotal: 8e9,
      Containers: 2,
      ContainersRunning: 1,
      ContainersStopped: 1,
      Images: 3,
      DriverStatus: [
        ["Pool Name", "thin"],
        ["Pool Blocksize", "65.54 kB"],
        ["Data Space Used", "17.3 GB"],
        ["Metadata Space Total", "2.147GB"],
        ["Backing Filesystem", "xfs"],
      ],
    },
    "/containers/json": [WEB, JOB],
    [`/containers/${WEB.Id}/json`]: {
      RestartCount: 2,
      Config: { Env: ["STAGE=a=b", "BLANK= ", "TOKEN=hidden"] },
      State: {
        Status: "running",
        Pid: 77,
        StartedAt: "2023-11-14T22:00:00.000000001Z",
        FinishedAt: "0001-01-01T00:00:00Z",
        Health: { Status: "healthy", FailingStreak: 1 },
      },
    },
    [`/containers/${WEB.Id}/stats`]: {
      read: "2023-11-14T22:13:19.123456789Z",
      preread: "2023-11-14T22:13:18.123456789Z",
      num_procs: 2,
      memory_stats: {
        usage: 1000,
        max_usage: 1500,
        failcnt: 4,
        limit: 4000,
        stats: { inactive_file: 200, pgfault: 7, anon: 5, hierarchical_memory_limit: "#18446744073709551615" },
      },
      cpu_stats: {
        cpu_usage: {
          total_usage: 3000,
          usage_in_usermode: 2000,
          usage_in_kernelmode: 1000,
          percpu_usage: [1800, 1200, 0],
        },
        system_cpu_usage: 20_000,
        online_cpus: 2,
        throttling_data: { periods: 3, throttled_periods: 2, throttled_time: "#9007199254740993" },
      },
      precpu_stats: { cpu_usage: { total_usage: 2000 }, system_cpu_usage: 10_000 },
      networks: { eth0: traffic(100), eth1: traffic(10) },
      blkio_stats: {
        io_service_bytes_recursive: [...entries(0, { Read: 10, Write: 20 }), ...entries(16, { read: 1 })],
        io_serviced_recursive: entries(0, { Read: 1 }),
        io_queue_recursive: entries(0, { Sync: 2 }),
        io_service_time_recursive: entries(0, { Total: 3 }),
        io_wait_time_recursive: entries(0, { Async: 4 }),
        io_merged_recursive: null,
        io_time_recursive: entries(0, { "": 5 }),
        sectors_recursive: entries(0, { "": 6 }),
      },
    },
    "/containers/eeee/json": {
      Config: {},
      State: {
        Status: "exited",
        OOMKilled: true,
        ExitCode: 137,
        StartedAt: "2023-11-14T20:00:00Z",
        FinishedAt: "2023-11-14T20:00:01.5Z",
      },
    },
    "/containers/eeee/stats": "",
    "/system/df": { LayersSize: 66, ...DISK_OBJECTS },
    "/services": [
      { ID: "s1", Spec: { Name: "api", Mode: { Replicated: { Replicas: 3 } } } },
      { ID: "s2", Spec: { Name: "agent", Mode: { Global: {} } } },
      { ID: "s3", Spec: { Name: "batch", Mode: { ReplicatedJob: { MaxConcurrent: 2, TotalCompletions: 8 } } } },
      { ID: "s4", Spec: { Name: "sweep", Mode: { GlobalJob: {} } } },
    ],
    "/tasks": [
      { ServiceID: "s1", DesiredState: "running", Status: { State: "running" } },
      { ServiceID: "s2", DesiredState: "running", Status: { State: "pending" } },
      { ServiceID: "s2", DesiredState: "shutdown", Status: { State: "shutdown" } },
    ],
  };
}

export async function startFakeDocker(answers = dockerAnswers(), version = "1.46") {
  const socket = join(tempFolder(), "fake.sock");
  const fake = { endpoint: `unix://${socket}`, answers, version, requests: [] as string[], listen, stop };
  const server = createServer((request, response) => {
    fake.requests.push(request.url!);
    const [, asked, path] = /^(?:\/v([\d.]+))?([^?]*)/.exec(request.url!)!;
    const answer = path === "/_ping" ? "OK" : Number(asked) > Number(fake.version) ? 400 : (answers[path!] ?? 404);
    response.writeHead(typeof answer === "number" ? answer : 200, {
      "api-version": fake.version,
      "content-type": "application/json",
    });
    const body = typeof answer === "number" ? { message: "the fake says no" } : answer;
    response.end(typeof body === "string" ? body : JSON.stringify(body).replace(/"#(\d+)"/g, "$1"));
  });
  async function listen() {
    await once(server.listen(socket), "listening");
  }
  async function stop() {
    server.closeAllConnections();
    await new Promise((resolve) => server.close(resolve));
  }
  onTestFinished(stop);
  await listen();
  return fake;
}
