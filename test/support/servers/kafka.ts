import { spawnSync } from "node:child_process";
import { createInterface } from "node:readline";
import { launch, missing } from "../system.js";

/** Debian's modules are installed for this interpreter, whichever comes first on the PATH. */
const PYTHON = "/usr/bin/python3";

/** Runs librdkafka's mock cluster, and librdkafka itself as an independent client. One JSON line asks, one answers. */
const SCRIPT = `
import ctypes, json, sys
from confluent_kafka import Consumer, Producer, TopicPartition
lib = ctypes.CDLL("librdkafka.so.1")
lib.rd_kafka_new.restype = lib.rd_kafka_mock_cluster_new.restype = ctypes.c_void_p
lib.rd_kafka_mock_cluster_bootstraps.restype = ctypes.c_char_p
handle = ctypes.c_void_p(lib.rd_kafka_new(0, None, ctypes.create_string_buffer(256), 256))
cluster = ctypes.c_void_p(lib.rd_kafka_mock_cluster_new(handle, 2))
base = {"bootstrap.servers": lib.rd_kafka_mock_cluster_bootstraps(cluster).decode()}

def brokers():
    return base["bootstrap.servers"].split(",")

def control(name, *args):
    getattr(lib, "rd_kafka_mock_" + name)(cluster, *[a.encode() if isinstance(a, str) else a for a in args])

def produce(topic, messages, codec):
    producer = Producer({**base, "compression.codec": codec})
    for message in messages:
        producer.produce(topic, **{**message, "value": bytes.fromhex(message["value"])})
    assert producer.flush(20) == 0

def consume(topic, partitions):
    consumer = Consumer({**base, "group.id": "reader", "enable.partition.eof": True, "check.crcs": True, "fetch.wait.max.ms": 10})
    consumer.assign([TopicPartition(topic, p, 0) for p in range(partitions)])
    found, ended = [], set()
    while len(ended) < partitions:
        m = consumer.poll(20)
        if m.error():
            assert m.error().name() == "_PARTITION_EOF", m.error()
            ended.add(m.partition())
        else:
            found.append({"value": m.value().decode(), "key": m.key() and m.key().decode(), "partition": m.partition(),
                "timestamp": m.timestamp()[1], "headers": {k: v.decode() for k, v in m.headers() or []}})
    consumer.close()
    return found

def committed(group, topic, partitions):
    consumer = Consumer({**base, "group.id": group})
    found = consumer.committed([TopicPartition(topic, p) for p in range(partitions)], 20)
    consumer.close()
    return [max(0, p.offset) for p in found]

for line in sys.stdin:
    name, *args = json.loads(line)
    print(json.dumps(globals()[name](*args)), flush=True)
`;

export interface KafkaMessage {
  readonly value: string;
  readonly key: string | null;
  readonly partition: number;
  readonly timestamp: number;
  readonly headers: Record<string, string>;
}

type Outgoing = Partial<Omit<KafkaMessage, "value">> & { value: string | Buffer };

export function missingKafka(): boolean {
  const isInstalled = spawnSync(PYTHON, ["-c", "import confluent_kafka"]).status === 0;
  return !isInstalled && missing("python3-confluent-kafka");
}

/** Two mock brokers on loopback. Guard its tests with `missingKafka()`, and `close` it. */
export async function startKafka() {
  const running = launch(PYTHON, ["-c", SCRIPT]);
  const answers = createInterface({ input: running.process.stdout! })[Symbol.asyncIterator]();
  async function call<T>(...request: unknown[]): Promise<T> {
    running.process.stdin!.write(`${JSON.stringify(request)}\n`);
    const answer = await answers.next();
    if (answer.done === true) throw new Error(`the mock cluster ended: ${running.stderr()}`);
    return JSON.parse(answer.value) as T;
  }
  const brokers = await call<string[]>("brokers");
  const sizes = new Map<string, number>();
  return {
    brokers,
    /** Calls `rd_kafka_mock_<name>`, such as `broker_set_down`. */
    control: (name: string, ...args: (string | number)[]) => call("control", name, ...args),
    async createTopic(topic: string, partitions = 1) {
      sizes.set(topic, partitions);
      await call("control", "topic_create", topic, partitions, 1);
    },
    produce(topic: string, messages: (string | Outgoing)[], codec = "none") {
      const full = messages.map((message) => (typeof message === "string" ? { value: message } : message));
      return call(
        "produce",
        topic,
        full.map((each) => ({ ...each, value: Buffer.from(each.value).toString("hex") })),
        codec,
      );
    },
    consume: (topic: string) => call<KafkaMessage[]>("consume", topic, sizes.get(topic)),
    committed: (group: string, topic: string) => call<number[]>("committed", group, topic, sizes.get(topic)),
    close: () => running.stop("SIGKILL"),
  };
}

export type Kafka = Awaited<ReturnType<typeof startKafka>>;
