import { jetstreamManager } from "@nats-io/jetstream";
import { connect, nkeys } from "@nats-io/transport-node";
import { describe, expect, onTestFinished, test } from "vitest";
import { ascending, numberedLine, range, startConsumer, startPublisher } from "../support/brokers.js";
import { certificates } from "../support/certificates.js";
import { loadPlugin } from "../support/plugins.js";
import { startNats } from "../support/servers/nats.js";
import { eventually, missing, tempFolder } from "../support/system.js";

test.each([
  ["inputs", "nats_consumer", 'servers = ["ws://127.0.0.1"]', "must start with one of nats://, tls://"],
  ["inputs", "nats_consumer", 'subjects = ["a b"]', "white space"],
  ["inputs", "nats_consumer", 'jetstream_subjects = ["a"]\nqueue_group = "a.b"', "JetStream name"],
  ["outputs", "nats", 'subject = "{{.Name}}"\n[outputs.nats.jetstream]\nname = "s"', "needs subjects"],
] as const)("refuses the setting %#", async (kind, name, toml, message) => {
  await expect(loadPlugin(kind, name, toml)).rejects.toThrow(message);
});

async function serve(settings = "", { jetstream = true } = {}) {
  const server = await startNats(settings, { jetstream });
  onTestFinished(() => server.close());
  return {
    ...server,
    input: (more: string) => `[[inputs.nats_consumer]]\nservers = ["${server.url}"]\n${more}`,
    output: (more: string) => startPublisher("nats", `servers = ["${server.url}"]\n${more}`),
  };
}

/** A server with an independent client, and the stream S for the subjects `s.>`. */
async function serveStream() {
  const server = await serve();
  const client = await connect({ servers: server.url, reconnectTimeWait: 50, maxReconnectAttempts: -1 });
  onTestFinished(() => client.close());
  const manager = await jetstreamManager(client);
  await manager.streams.add({ name: "S", subjects: ["s.>"] });
  return {
    ...server,
    client,
    manager,
    store: (subject: string, lines: string[]) =>
      Promise.all(lines.map((line) => client.request(subject, line, { timeout: 10_000 }))),
    owed: async () => {
      const info = await manager.consumers.info("S", "telegraf_consumers");
      return info.num_pending + info.num_ack_pending;
    },
  };
}

const STORED = 'subjects = []\njetstream_subjects = ["s.a"]';

describe.skipIf(missing("nats-server"))("with nats-server", { timeout: 30_000 }, () => {
  test("publishes by a template, rejects what cannot be sent, and tags what it consumes", async () => {
    const { input, output } = await serve("max_payload: 200");
    const consumer = await startConsumer(input('subjects = ["t.>"]'));
    const { write } = await output(`subject = 't.{{ .Tag "to" }}'\nuse_batch_format = true`);
    const many = range(30).map((n) => `m,to=a n=${n}i 1`);
    const { rejected, retry } = await write(
      "m n=1i 1",
      "m,to=a\\ b n=1i 1",
      `m,to=b s="${"x".repeat(200)}" 1`,
      ...many,
    );
    expect([rejected?.map(({ index }) => index), retry]).toEqual([[0, 1, 2], undefined]);
    await eventually(() => expect(consumer.lines()).toEqual(many.map((line) => line.replace("m,", "m,subject=t.a,"))));
  });

  test("drops beyond the pending limit, and hands on the rest at shutdown", async () => {
    const { input, output } = await serve();
    const consumer = await startConsumer(input("pending_message_limit = 5\nmax_undelivered_messages = 1"), {
      isDown: true,
    });
    const { write } = await output('subject = "telegraf"');
    await write(numberedLine(0));
    await eventually(() => expect(consumer.received()).toBe(1));
    await write(...range(7).slice(1).map(numberedLine));
    await eventually(() => expect(consumer.logs.join("\n")).toContain("dropped, because the pending limit"));
    consumer.isDown = false;
    await consumer.stop();
    expect(consumer.numbers()).toEqual(range(6));
  });

  test.each(['subjects = ["s.a"]', `${STORED}\nmax_undelivered_messages = 40`])(
    "two agents share a group with %j",
    async (toml) => {
      const { input, store } = await serveStream();
      const agents = await Promise.all(
        [0, 1].map(() => startConsumer(input(toml), { agent: 'flush_interval = "1h"' })),
      );
      await store("s.a", range(400).map(numberedLine));
      await eventually(() => expect(agents[0]!.received() + agents[1]!.received()).toBe(400));
      for (const agent of agents) await agent.stop();
      expect(ascending(agents.flatMap((agent) => agent.numbers()))).toEqual(range(400));
      for (const agent of agents) expect(agent.written.length).toBeGreaterThan(0);
    },
  );

  test("JetStream redelivers after an outage, and nothing that was settled", async () => {
    const { input, store, owed } = await serveStream();
    await store("s.a", [...range(20).map(numberedLine), "garbage", "refused n=0i 1"]);
    const first = await startConsumer(input(`${STORED}\nmax_undelivered_messages = 5`), { isDown: true });
    await eventually(() => expect(first.received()).toBe(5));
    await first.stop();
    expect(await owed()).toBe(22);
    const second = await startConsumer(input(STORED));
    await eventually(async () => expect(await owed()).toBe(0));
    expect(ascending(second.numbers())).toEqual(range(20));
  });

  test("keeps a waiting message in progress on a consumer made by others, and refuses a pull consumer", async () => {
    const { input, store, manager, client } = await serveStream();
    const common = { ack_policy: "explicit", ack_wait: 600e6 } as const;
    const config = {
      ...common,
      durable_name: "g",
      deliver_group: "g",
      deliver_subject: "there",
      flow_control: true,
      idle_heartbeat: 200e6,
    };
    await client.request("$JS.API.CONSUMER.DURABLE.CREATE.S.g", JSON.stringify({ stream_name: "S", config }));
    await manager.consumers.add("S", { ...common, durable_name: "pull" });
    const answers: string[] = [];
    client.subscribe("$JS.ACK.>", { callback: (_, message) => void answers.push(message.string()) });
    const consumer = await startConsumer(input(`${STORED}\nqueue_group = "g"`), { isDown: true });
    await store("s.a", [numberedLine(0)]);
    await eventually(() => expect(answers.slice(0, 2)).toEqual(["+WPI", "+WPI"]));
    await consumer.replaceOutput();
    await eventually(() => expect(answers).toContain("+ACK"));
    expect(answers.some((answer) => answer.startsWith("-NAK"))).toBe(true);
    await expect(startConsumer(input(`${STORED}\nqueue_group = "pull"`))).rejects.toThrow("must be a push consumer");
  });

  test.each(["g", ""])("reads two subjects of one stream with the group %j", async (group) => {
    const { input, store } = await serveStream();
    for (const n of range(3)) await store(`s.${n}`, [numberedLine(n)]);
    const consumer = await startConsumer(input(`jetstream_subjects = ["s.0", "s.2"]\nqueue_group = "${group}"`));
    await eventually(() => expect(consumer.lines().sort()).toEqual(["m,subject=s.0 n=0i 1", "m,subject=s.2 n=2i 1"]));
  });

  test.each([true, false])("makes and updates a stream, and keeps what it refuses (async: %s)", async (isAsync) => {
    const { output, manager } = await serveStream();
    const table = `[outputs.nats.jetstream]\nname = "OUT"\nasync_publish = ${isAsync}\ndiscard = "new"\nmax_age = "24h"\nduplicate_window = 120000000000`;
    await output(`subject = "out"\n${table}`);
    const { write } = await output(`subject = "{{.Name}}"\n${table}\nsubjects = ["out"]\nmax_msgs = 2`);
    const { retry } = await write("out n=1i 1", "elsewhere n=1i 1", "out n=2i 1", "out n=3i 1", "s.a n=1i 1");
    expect(retry).toMatchObject({ indexes: [1, 3, 4], isolated: true });
    expect(await manager.streams.info("OUT")).toMatchObject({
      state: { messages: 2 },
      config: { subjects: ["out"], max_age: 86400e9, duplicate_window: 120e9 },
    });
  });

  test("names the cause of a failed start", async () => {
    const { input, output } = await serve();
    await expect(startConsumer(input(STORED))).rejects.toThrow("no stream stores the subject s.a");
    await expect(
      output('subject = "x"\n[outputs.nats.jetstream]\nname = "X"\ndisable_stream_creation = true'),
    ).rejects.toThrow("stream not found");
    await expect(startConsumer((await serve("", { jetstream: false })).input(STORED))).rejects.toThrow(
      "JetStream is not enabled",
    );
  });

  test("logs in by password, URL and NKey over TLS, and keeps what it may not publish", async () => {
    const { ca, server: identity } = certificates();
    const key = nkeys.createUser();
    const { input, output, port } = await serve(`tls { cert_file: "${identity.cert}", key_file: "${identity.key}" }
      authorization { users: [{ user: ann, password: sesame, permissions: { publish: ["telegraf"] } }, { nkey: ${key.getPublicKey()} }] }`);
    const tls = `secure = true\ntls_ca = "${ca.cert}"`;
    const consumer = await startConsumer(
      input(`${tls}\nnkey_seed = "${tempFolder({ seed: Buffer.concat([key.getSeed(), Buffer.from("\r\n")]) })}/seed"`),
    );
    const { write } = await output(`${tls}\nsubject = "{{.Name}}"\nusername = "ann"\npassword = "sesame"`);
    expect((await write("other n=0i 1", "telegraf n=1i 1")).retry).toMatchObject({ indexes: [0] });
    await (
      await startPublisher(
        "nats",
        `servers = ["tls://ann:sesame@127.0.0.1:${port}"]\ntls_ca = "${ca.cert}"\nsubject = "telegraf"`,
      )
    ).write("m n=2i 1");
    await eventually(() => expect(consumer.numbers()).toEqual([1, 2]));
    await expect(output(`${tls}\nsubject = "x"\nusername = "ann"\npassword = "barley"`)).rejects.toThrow(
      "Authorization Violation",
    );
    await expect(output('secure = true\nsubject = "x"')).rejects.toThrow("certificate");
  });

  test("logs in by a credentials file or its text", async () => {
    const [operator, account, user] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createUser()];
    const encode = (value: object) => Buffer.from(JSON.stringify(value)).toString("base64url");
    const token = (issuer: typeof user, subject: typeof user, nats: object) => {
      const signed = `${encode({ typ: "JWT", alg: "ed25519-nkey" })}.${encode({ iat: 1, iss: issuer.getPublicKey(), sub: subject.getPublicKey(), nats: { version: 2, ...nats } })}`;
      return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString("base64url")}`;
    };
    const limits = { subs: -1, data: -1, payload: -1 };
    const accountToken = token(operator, account, { type: "account", limits: { ...limits, conn: -1 } });
    const { input, output } = await serve(
      `operator: "${token(operator, operator, { type: "operator" })}"\nresolver: MEMORY\nresolver_preload { ${account.getPublicKey()}: "${accountToken}" }`,
      { jetstream: false },
    );
    const block = (name: string, text: string) => `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n`;
    const text = `${block("NATS USER JWT", token(account, user, { type: "user", ...limits }))}\n${block("USER NKEY SEED", Buffer.from(user.getSeed()).toString())}`;
    const consumer = await startConsumer(input(`credentials = "${tempFolder({ creds: text })}/creds"`));
    await (await output(`subject = "telegraf"\ncredentials = ${JSON.stringify(text)}`)).write("m n=1i 1");
    await eventually(() => expect(consumer.numbers()).toEqual([1]));
  });

  test("both reconnect after a restart of the server", async () => {
    const server = await serveStream();
    const consumer = await startConsumer(server.input(STORED));
    const { write, stage } = await server.output(
      'subject = "s.a"\n[outputs.nats.jetstream]\nname = "S"\nsubjects = ["s.>"]',
    );
    await server.stop();
    await eventually(() => expect(stage.isUp).toBe(false));
    await server.start();
    expect(await write("m n=1i 1")).toEqual({ rejected: [] });
    await eventually(() => expect(consumer.numbers()).toEqual([1]));
  });
});
