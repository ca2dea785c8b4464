import type { RetryKind } from "../transport/delivery.js";

export type ServerName = "influxdb1" | "influxdb2" | "influxdb3" | "questdb" | "victoriametrics";
export type Precision = "ns" | "us" | "ms" | "s" | "m" | "h";

/** Where one batch goes. Empty text counts as not given. */
export interface WriteTarget {
  /** The bucket, for InfluxDB 2. */
  readonly database?: string | undefined;
  readonly organization?: string | undefined;
  readonly retentionPolicy?: string | undefined;
  readonly consistency?: string | undefined;
  /** InfluxDB 3: whether the reply waits for the write-ahead log. */
  readonly sync?: boolean | undefined;
  /** Nanoseconds unless given. */
  readonly precision?: Precision | undefined;
}

export type TargetSetting = Exclude<keyof WriteTarget, "precision">;

export interface Credentials {
  readonly token?: string | undefined;
  readonly username?: string | undefined;
  readonly password?: string | undefined;
}

/** A reply to a write that is not a success. */
export interface Refusal {
  readonly status: number;
  /** The body's members, if it is a JSON object. */
  readonly json: Readonly<Record<string, unknown>>;
  /** The server's own words, in full. */
  readonly message: string;
}

/** How a reply points at lines: by number from 1, or by quoting them as `unable to parse '…': why`. */
export type Blame = readonly { readonly line: number; readonly reason: string }[] | "quoted";

export type Verdict =
  | { readonly kind: "stored" }
  /** All was stored but the blamed lines and `dropped` others. */
  | { readonly kind: "partial"; readonly blame: Blame; readonly dropped: number }
  /** Nothing was stored, because of the blamed lines, or of unknown ones if none is blamed. */
  | { readonly kind: "spoiled"; readonly blame: Blame }
  /** Every line was refused for good. */
  | { readonly kind: "refused" }
  | { readonly kind: "retry"; readonly why: RetryKind };

/** What sets one kind of server apart on the write path. */
export interface Dialect {
  readonly name: ServerName;
  readonly writePath: string;
  /** The query parameter of each setting that the server has. */
  readonly parameters: Readonly<Partial<Record<TargetSetting, string>>>;
  /** Its spelling of each precision that it has. */
  readonly precisions: Readonly<Partial<Record<Precision, string>>>;
  /** The word before a token in the Authorization header. */
  readonly tokenScheme: (token: string) => string;
  /** Undefined leaves the verdict to the status. */
  readonly judge: (refusal: Refusal) => Verdict | undefined;
}
