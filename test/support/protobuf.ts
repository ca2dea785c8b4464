import protobuf from "protobufjs";

/** One message type of a schema, coded by protobufjs so that tests do not check our coding against itself. */
export function messageType(schema: string, name: string) {
  const type = protobuf.parse(`syntax = "proto2";${schema}`, { keepCase: true }).root.lookupType(name);
  return {
    encode: (value: object) => Buffer.from(type.encode(type.fromObject(value)).finish()),
    encodeDelimited: (value: object) => Buffer.from(type.encodeDelimited(type.fromObject(value)).finish()),
    decode: (bytes: Uint8Array) => type.toObject(type.decode(bytes), { longs: Number }),
  };
}

export const writeRequest = messageType(
  `message Request { repeated Series series = 1; }
  message Series { repeated Label labels = 1; repeated Sample samples = 2; repeated Histogram histograms = 4; }
  message Label { optional string name = 1; optional string value = 2; }
  message Sample { optional double value = 1; optional int64 time = 2; }
  message Span { optional sint32 offset = 1; optional uint32 length = 2; }
  message Histogram {
    optional uint64 count = 1; optional double float_count = 2; optional double sum = 3; optional sint32 schema = 4;
    optional double threshold = 5; optional uint64 zeros = 6; optional double float_zeros = 7;
    repeated Span negative_spans = 8; repeated sint64 negative_deltas = 9; repeated double negative_counts = 10;
    repeated Span spans = 11; repeated sint64 deltas = 12 [packed = true]; repeated double counts = 13;
    optional int64 time = 15; repeated double custom = 16;
  }`,
  "Request",
);

export function labelList(labels: Record<string, string>) {
  return Object.entries(labels).map(([name, value]) => ({ name, value }));
}
