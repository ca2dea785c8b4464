import { expect, it, onTestFinished, vi } from "vitest";
import { certificates } from "../../support/certificates.js";
import { polledInput } from "../../support/gathering.js";
import { loadPlugin } from "../../support/plugins.js";
import { DISK_OBJECTS, dockerAnswers, startFakeDocker, WEB } from "../../support/servers/docker.js";
import { startNginx } from "../../support/servers/nginx.js";
import { missing } from "../../support/system.js";

const STATS = `/containers/${WEB.Id}/stats`;
const ID = `container_id="${WEB.Id}"`;

async function gatherWith(toml: string, changes: Record<string, unknown> = {}, version?: string) {
  const fake = await startFakeDocker({ ...dockerAnswers(), ...changes }, version);
  const input = await polledInput("docker", `endpoint = "${fake.endpoint}"\n${toml}`);
  return { ...(await input.gather()), fake, input };
}

it("reports the engine and its running containers", async () => {
  const { lines, errors } = await gatherWith(
    'tagexclude = ["container_*", "engine_host", "server_version", "tier", "owner"]',
  );
  const time = "1699999999123456789";
  expect(errors).toEqual([]);
  expect(lines).toEqual([
    "docker n_containers=2i,n_containers_paused=0i,n_containers_running=1i,n_containers_stopped=1i,n_cpus=2i,n_goroutines=40i,n_images=3i,n_listener_events=1i,n_used_file_descriptors=30i",
    "docker memory_total=8000000000i",
    "docker,unit=bytes pool_blocksize=65540i",
    "docker_data,unit=bytes used=17300000000i",
    "docker_metadata,unit=bytes total=2146999999i",
    "docker_devicemapper,pool_name=thin data_space_used_bytes=17300000000i,metadata_space_total_bytes=2146999999i,pool_blocksize_bytes=65540i",
    `docker_container_status ${ID},exitcode=0i,oomkilled=false,pid=77i,restart_count=2i,started_at=1699999200000000001i,uptime_ns=799999999999i`,
    'docker_container_health failing_streak=1i,health_status="healthy"',
    `docker_container_mem ${ID},fail_count=4u,hierarchical_memory_limit=18446744073709551615u,inactive_file=200u,limit=4000u,max_usage=1500u,pgfault=7u,usage=800u,usage_percent=20 ${time}`,
    `docker_container_cpu,cpu=cpu-total ${ID},throttling_periods=3u,throttling_throttled_periods=2u,throttling_throttled_time=9007199254740993u,usage_in_kernelmode=1000u,usage_in_usermode=2000u,usage_percent=20,usage_system=20000u,usage_total=3000u ${time}`,
    `docker_container_cpu,cpu=cpu0 ${ID},usage_total=1800u ${time}`,
    `docker_container_cpu,cpu=cpu1 ${ID},usage_total=1200u ${time}`,
    `docker_container_net,network=total ${ID},rx_bytes=110u,rx_dropped=2u,rx_errors=0u,rx_packets=4u,tx_bytes=220u,tx_dropped=0u,tx_errors=0u,tx_packets=6u ${time}`,
    `docker_container_blkio,device=total ${ID},io_queue_recursive_sync=2u,io_service_bytes_recursive_read=11u,io_service_bytes_recursive_write=20u,io_service_time_recursive_total=3u,io_serviced_recursive_read=1u,io_time_recursive=5u,io_wait_time_async=4u,sectors_recursive=6u ${time}`,
  ]);
});

it("tags a container with the chosen labels and variables only", async () => {
  const { lines } = await gatherWith(
    'source_tag = true\ntag_env = ["STAGE", "BLANK"]\ndocker_label_exclude = ["own*"]',
  );
  expect(lines.at(-1)).toContain(
    "docker_container_blkio,STAGE=a\\=b,container_image=registry.example:5000/shop/web,container_name=web,container_status=running,container_version=1.2,device=total,engine_host=harbour,server_version=27.1.0,source=aaaabbbbcccc,tier=front\\ end ",
  );
});

it.each([
  ['container_state_include = ["*"]', "job web"],
  ['container_state_exclude = ["running"]', "job"],
  ['container_state_include = ["*"]\ncontainer_name_exclude = ["j*"]', "web"],
  ['container_state_include = ["*"]\ncontainer_names = ["job"]', "job"],
])("chooses containers by %j", async (toml, names) => {
  const { metrics, errors } = await gatherWith(`${toml}\nnamepass = ["*_status"]`);
  expect(
    metrics
      .map((metric) => metric.tag("container_name")!)
      .sort()
      .join(" "),
  ).toBe(names);
  expect(errors).toEqual([]);
});

it.each([
  ['perdevice_include = ["network", "blkio"]\ntotal_include = []', "eth0 eth1 8:0 8:16"],
  ['perdevice = true\ntotal = false\ntotal_include = ["cpu", "network"]', "cpu-total cpu0 cpu1 eth0 eth1 8:0 8:16"],
  ["perdevice = false", "cpu-total total total"],
])("reports devices by %j", async (toml, devices) => {
  const { metrics } = await gatherWith(toml);
  expect(metrics.flatMap((each) => each.tag("cpu") ?? each.tag("network") ?? each.tag("device") ?? []).join(" ")).toBe(
    devices,
  );
});

const { Images, Containers, Volumes } = DISK_OBJECTS;
it.each([
  ["1.46", "1.46", { LayersSize: 66, ...DISK_OBJECTS }],
  [
    "1.60",
    "1.55",
    {
      ImageUsage: { TotalSize: 66, Items: Images },
      ContainerUsage: { Items: Containers },
      VolumeUsage: { Items: Volumes },
    },
  ],
])("reads disk usage from API %s", async (offered, used, usage) => {
  const toml =
    'storage_objects = ["container", "image", "volume"]\nnamepass = ["*disk*"]\ntagexclude = ["engine*", "server*"]';
  const { lines, fake } = await gatherWith(toml, { "/system/df": usage }, offered);
  expect(fake.requests.at(-1)).toBe(`/v${used}/system/df?type=container&type=image&type=volume&verbose=1`);
  expect(lines).toEqual([
    "docker_disk_usage layers_size=66i",
    "docker_disk_usage,container_image=registry.example:5000/shop/web,container_name=web,container_version=1.2 size_root_fs=70i,size_rw=5i",
    "docker_disk_usage,image_id=0123456789ab,image_name=shop/web,image_version=1.2 shared_size=-1i,size=65i",
    "docker_disk_usage,image_id=fedcba987654 shared_size=0i,size=1i",
    "docker_disk_usage,volume_name=data size=9i",
  ]);
});

it("reports services of each mode", async () => {
  expect((await gatherWith('gather_services = true\nnamepass = ["docker_swarm"]')).lines).toEqual([
    "docker_swarm,service_id=s1,service_mode=replicated,service_name=api tasks_desired=3u,tasks_running=1i",
    "docker_swarm,service_id=s2,service_mode=global,service_name=agent tasks_desired=1u,tasks_running=0i",
    "docker_swarm,service_id=s3,service_mode=replicated_job,service_name=batch max_concurrent=2u,tasks_running=0i,total_completions=8u",
    "docker_swarm,service_id=s4,service_mode=global_job,service_name=sweep tasks_running=0i",
  ]);
});

it("compares Podman's CPU sample with the last gather's, while that is fresh", async () => {
  const sample = (used: number, passed: number) => ({
    cpu_stats: { cpu_usage: { total_usage: used }, system_cpu_usage: passed, online_cpus: 1 },
  });
  const { fake, input } = await gatherWith('namepass = ["*cpu"]', {
    "/info": { Name: "podman-1" },
    [STATS]: sample(100, 1000),
  });
  fake.answers[STATS] = sample(600, 2000);
  expect((await input.gather()).metrics[0]!.field("usage_percent")).toBe(50);
  await input.clock.advance(61_000);
  expect((await input.gather()).metrics[0]!.field("usage_percent")).toBe(30);
});

it.each([
  [500, "status 500"],
  ['{"memory_stats":', "stats: "],
  [{ memory_stats: { usage: "many" } }, "usage is not a 64-bit integer"],
])("names the container whose statistics are %j, and reads the others", async (answer, message) => {
  const { lines, errors } = await gatherWith('container_state_include = ["*"]', { [STATS]: answer });
  expect(errors).toEqual([expect.stringMatching(`container "web": .*${message}`)]);
  expect(lines).toContainEqual(
    expect.stringMatching(/container_name=job.*exitcode=137i.*oomkilled=true.*uptime_ns=1500000000i/),
  );
});

it("reads more containers than it asks about at once", async () => {
  const many = Array.from({ length: 270 }, (_, i) => ({ ...WEB, Names: [`/c${i}`] }));
  expect((await gatherWith('namepass = ["*mem"]\ntimeout = "25s"', { "/containers/json": many })).metrics).toHaveLength(
    270,
  );
});

it("follows a daemon that goes and comes back older", async () => {
  const { fake, input, lines } = await gatherWith("");
  await fake.stop();
  await expect(input.gather()).rejects.toThrow(fake.endpoint);
  fake.version = "1.41";
  await fake.listen();
  expect((await input.gather()).lines).toEqual(lines);
});

it("reads a Windows container's own counters", async () => {
  const stats = { ...(dockerAnswers()[STATS] as object), os_type: "windows", memory_stats: { commitbytes: 5 } };
  const { lines } = await gatherWith(
    'fieldinclude = ["commit_bytes", "limit", "usage_percent"]\ntaginclude = ["cpu"]',
    { [STATS]: stats },
  );
  expect(lines.map((line) => line.split(" ")[1])).toEqual(["commit_bytes=5u", "usage_percent=0.005"]);
});

it.skipIf(missing("nginx"))("reaches a daemon over TCP with mutual TLS", async () => {
  const { ca, server, client } = certificates();
  const { fake, lines } = await gatherWith("");
  const identity = `ssl_certificate ${server.cert}; ssl_certificate_key ${server.key}; ssl_client_certificate ${ca.cert};`;
  const forward = `location / { proxy_pass http://${fake.endpoint.replace("//", "")}; }`;
  const nginx = await startNginx(`${identity} ssl_verify_client on; ${forward}`, { tls: true });
  onTestFinished(() => nginx.close());
  const toml = `endpoint = "tcp://127.0.0.1:${nginx.port}"\ntls_ca = "${ca.cert}"\ntls_cert = "${client.cert}"\ntls_key = "${client.key}"`;
  expect((await (await polledInput("docker", toml)).gather()).lines).toEqual(lines);
});

it("takes the endpoint and the version from the environment", async () => {
  const fake = await startFakeDocker();
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv("DOCKER_HOST", fake.endpoint).stubEnv("DOCKER_API_VERSION", "v1.43").stubEnv("DOCKER_CERT_PATH", "");
  await polledInput("docker", 'endpoint = "ENV"');
  expect(fake.requests).toEqual(["/v1.43/info"]);
});

it.each([
  ['endpoint = "ssh://127.0.0.1"', "not supported"],
  ['endpoint = "unix:///unused"\nperdevice = false\nperdevice_include = ["blkio"]', "contradicts"],
  ['endpoint = "unix:///unused"\ncontainer_name_exclude = ["[a"]', "container_name_exclude"],
])("refuses %j", async (toml, message) => {
  await expect(loadPlugin("inputs", "docker", toml)).rejects.toThrow(message);
});
