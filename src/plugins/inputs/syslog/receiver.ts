import { NEWLINE, RETURN } from "../../../line-protocol/syntax.js";
import { Metric } from "../../../metric/metric.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import type { InputContext } from "../../../plugin/contracts.js";
import { ParseError } from "../../../plugin/errors.js";
import { Cursor, SyslogMessage } from "./message.js";
import { readRfc3164 } from "./rfc3164.js";
import { readRfc5424 } from "./rfc5424.js";

const SEVERITIES = "emerg alert crit err warning notice info debug".split(" ");
const FACILITIES = [
  ..."kern user mail daemon auth syslog lpr news uucp cron authpriv ftp ntp security console cron2".split(" "),
  ...Array.from({ length: 8 }, (_, i) => `local${i}`),
];
const OPENING_BRACKET = 0x3c;

export interface ReceiverSettings {
  readonly standard: "RFC5424" | "RFC3164";
  readonly framing: "datagram" | "octet-counting" | "non-transparent";
  readonly trailer: Buffer;
  readonly separator: string;
  readonly isBestEffort: boolean;
}

/** Turns framed messages into metrics. A bad message costs only itself. */
export class Receiver {
  private readonly settings: ReceiverSettings;
  private readonly context: InputContext;
  private last: Timestamp = { seconds: 0, nanos: 0 };

  constructor(settings: ReceiverSettings, context: InputContext) {
    this.settings = settings;
    this.context = context;
  }

  receive(frames: Buffer[], peer: string, source: string | undefined): void {
    const { standard, framing, trailer, isBestEffort } = this.settings;
    const mayContinue = standard === "RFC5424" && framing === "non-transparent";
    const metrics: Metric[] = [];
    for (const bytes of mayContinue ? joinContinuations(frames, trailer) : frames) {
      const message = new SyslogMessage();
      try {
        this.read(bytes, message);
      } catch (error) {
        if (!(error instanceof ParseError)) throw error;
        const isKept = isBestEffort && message.priority !== undefined;
        this.context.refuse(error, peer, isKept ? undefined : bytes);
        if (!isKept) continue;
      }
      metrics.push(metricOf(message, source, this.nextTime()));
    }
    this.context.addAll(metrics);
  }

  private read(bytes: Buffer, message: SyslogMessage): void {
    const { standard, framing, separator } = this.settings;
    if (standard === "RFC5424") return readRfc5424(new Cursor(bytes), message, separator);
    const year = new Date(this.context.clock.millis()).getUTCFullYear();
    readRfc3164(new Cursor(withoutLineEnd(bytes)), message, year, framing === "octet-counting");
  }

  /** Messages share their tags, so two with one time would overwrite each other in a database. */
  private nextTime(): Timestamp {
    const now = this.context.clock.now();
    const { seconds, nanos } = this.last;
    const isTaken = now.seconds === seconds && now.nanos <= nanos && nanos < 999_999_999;
    return (this.last = isTaken ? { seconds, nanos: nanos + 1 } : now);
  }
}

function withoutLineEnd(bytes: Buffer): Buffer {
  let end = bytes.length;
  if (bytes[end - 1] === NEWLINE) end--;
  return bytes.subarray(0, bytes[end - 1] === RETURN ? end - 1 : end);
}

/** A line without a priority belongs to the message before it. */
function joinContinuations(frames: Buffer[], trailer: Buffer): Buffer[] {
  const groups: Buffer[][] = [];
  for (const frame of frames) {
    const open = groups.at(-1);
    if (frame[0] === OPENING_BRACKET || open === undefined) groups.push([frame]);
    else open.push(trailer, frame);
  }
  return groups.map((group) => (group.length === 1 ? group[0]! : Buffer.concat(group)));
}

function metricOf(message: SyslogMessage, source: string | undefined, time: Timestamp): Metric {
  const { priority = 0, hostname, appname } = message;
  const [facility, severity] = [priority >> 3, priority & 7];
  const tags = {
    appname: appname === "-" ? undefined : appname,
    facility: FACILITIES[facility],
    hostname: hostname === "-" ? undefined : hostname,
    severity: SEVERITIES[severity],
    source,
  };
  const metric = Metric.create("syslog", tags, time)
    .setField("facility_code", facility, "int")
    .setField("severity_code", severity, "int");
  for (const { key, value, type } of message.fields) metric.setField(key, value, type);
  return metric;
}
