// The parts of OTLP's metrics service that the plugins use. Objects have the shape of OTLP's JSON form,
// in which a 64-bit integer is a decimal string.
import protobuf from "protobufjs";

export interface AnyValue {
  stringValue?: string;
  boolValue?: boolean;
  intValue?: string;
  doubleValue?: number;
  arrayValue?: { values?: AnyValue[] };
  kvlistValue?: { values?: KeyValue[] };
  /** In base64. */
  bytesValue?: string;
}

export interface KeyValue {
  key?: string;
  value?: AnyValue;
}

export interface NumberValue {
  asDouble?: number;
  asInt?: string;
}

export interface Exemplar extends NumberValue {
  filteredAttributes?: KeyValue[];
  timeUnixNano?: string;
  spanId?: string;
  traceId?: string;
}

/** A number, histogram or summary point. */
export interface DataPoint extends NumberValue {
  attributes?: KeyValue[];
  startTimeUnixNano?: string | undefined;
  timeUnixNano?: string;
  exemplars?: Exemplar[];
  count?: string;
  sum?: number | undefined;
  min?: number;
  max?: number;
  bucketCounts?: string[];
  explicitBounds?: number[];
  quantileValues?: { quantile?: number; value?: number }[];
}

export interface MetricData {
  dataPoints?: DataPoint[];
  aggregationTemporality?: number;
  isMonotonic?: boolean;
}

export type DataKind = "gauge" | "sum" | "histogram" | "summary";
export type OtlpMetric = { name?: string } & { [K in DataKind | "exponentialHistogram"]?: MetricData };

export interface ScopeMetrics {
  scope?: { name?: string | undefined; version?: string | undefined; attributes?: KeyValue[] };
  metrics?: OtlpMetric[];
}

export interface ResourceMetrics {
  resource?: { attributes?: KeyValue[] };
  scopeMetrics?: ScopeMetrics[];
}

export interface ExportRequest {
  resourceMetrics?: ResourceMetrics[];
}

export interface ExportResponse {
  partialSuccess?: { rejectedDataPoints?: string | number; errorMessage?: string };
}

export const TEMPORALITY = { delta: 1, cumulative: 2 } as const;
export const METRICS_EXPORT = "/opentelemetry.proto.collector.metrics.v1.MetricsService/Export";
/** The tags that stand for an instrumentation scope. */
export const SCOPE_TAGS = { name: "otel.library.name", version: "otel.library.version" } as const;

const TIMES = "fixed64 startTimeUnixNano = 2; fixed64 timeUnixNano = 3;";
const { root } = protobuf.parse(`syntax = "proto3";
  message Request { repeated ResourceMetrics resourceMetrics = 1; }
  message Response { PartialSuccess partialSuccess = 1; }
  message PartialSuccess { int64 rejectedDataPoints = 1; string errorMessage = 2; }
  message ResourceMetrics { Resource resource = 1; repeated ScopeMetrics scopeMetrics = 2; }
  message Resource { repeated KeyValue attributes = 1; }
  message ScopeMetrics { Scope scope = 1; repeated Metric metrics = 2; }
  message Scope { string name = 1; string version = 2; repeated KeyValue attributes = 3; }
  message Metric {
    string name = 1;
    oneof data { Numbers gauge = 5; Numbers sum = 7; Histogram histogram = 9; Unread exponentialHistogram = 10; Summary summary = 11; }
  }
  message Numbers { repeated NumberPoint dataPoints = 1; int32 aggregationTemporality = 2; bool isMonotonic = 3; }
  message Histogram { repeated HistogramPoint dataPoints = 1; int32 aggregationTemporality = 2; }
  message Summary { repeated SummaryPoint dataPoints = 1; }
  message Unread { repeated Nothing dataPoints = 1; }
  message Nothing {}
  message NumberPoint {
    ${TIMES} oneof value { double asDouble = 4; sfixed64 asInt = 6; }
    repeated Exemplar exemplars = 5; repeated KeyValue attributes = 7;
  }
  message HistogramPoint {
    ${TIMES} fixed64 count = 4; optional double sum = 5; repeated fixed64 bucketCounts = 6; repeated double explicitBounds = 7;
    repeated Exemplar exemplars = 8; repeated KeyValue attributes = 9; optional double min = 11; optional double max = 12;
  }
  message SummaryPoint {
    ${TIMES} fixed64 count = 4; double sum = 5; repeated Quantile quantileValues = 6; repeated KeyValue attributes = 7;
  }
  message Quantile { double quantile = 1; double value = 2; }
  message Exemplar {
    fixed64 timeUnixNano = 2; oneof value { double asDouble = 3; sfixed64 asInt = 6; }
    bytes spanId = 4; bytes traceId = 5; repeated KeyValue filteredAttributes = 7;
  }
  message KeyValue { string key = 1; AnyValue value = 2; }
  message AnyValue {
    oneof value {
      string stringValue = 1; bool boolValue = 2; int64 intValue = 3; double doubleValue = 4;
      Values arrayValue = 5; Pairs kvlistValue = 6; bytes bytesValue = 7;
    }
  }
  message Values { repeated AnyValue values = 1; }
  message Pairs { repeated KeyValue values = 1; }`);

export interface MessageCodec<T> {
  encode(message: T): Uint8Array;
  /** Throws if the bytes are damaged, or nest more than 100 deep. */
  decode(bytes: Uint8Array): T;
}

function codec<T extends object>(name: string): MessageCodec<T> {
  const type = root.lookupType(name);
  return {
    encode: (message) => type.encode(type.fromObject(message)).finish(),
    decode: (bytes) => type.toObject(type.decode(bytes), { longs: String, bytes: String }) as T,
  };
}

export const requestCodec: MessageCodec<ExportRequest> = codec("Request");
export const responseCodec: MessageCodec<ExportResponse> = codec("Response");
