import { compileRegex } from "../../languages/regex/index.js";
import { Metric } from "../../metric/metric.js";
import type { Clock } from "../../plugin/clock.js";
import { defineInput } from "../../plugin/define.js";
import { checkOption, OptionError } from "../../plugin/errors.js";
import * as option from "../../plugin/option.js";
import { type InternetAddress, parseSocketAddress, scopedHost } from "../../plugin/socket/address.js";
import { TimeoutError, withDeadline } from "../shared/probes/deadline.js";
import { askDatagram, connectDatagrams, dialStream, readUntil, type Target } from "../shared/probes/exchange.js";

/** In the order of their codes. */
const RESULTS = ["success", "timeout", "connection_failed", "read_failed", "string_mismatch"] as const;
const DEFAULT_MILLIS = 1000;
const MAX_LINE_BYTES = 1024 * 1024;
const MAX_DATAGRAM_BYTES = 1024;

interface Check {
  readonly clock: Clock;
  readonly target: Target;
  readonly send: Buffer;
  readonly judge: ((answer: string) => Finding["result"]) | undefined;
  readonly connectMillis: number;
  readonly readMillis: number;
}

interface Finding {
  readonly result: (typeof RESULTS)[number];
  readonly isTimed: boolean;
}

async function checkTcp({ clock, target, send, judge, ...limits }: Check, signal: AbortSignal): Promise<Finding> {
  const socket = await withDeadline(clock, limits.connectMillis, signal, (cancel) => dialStream(target, cancel)).catch(
    (error: unknown) => (error instanceof TimeoutError ? "timeout" : "connection_failed"),
  );
  if (typeof socket === "string") return { result: socket, isTimed: false };
  try {
    if (send.length > 0) socket.write(send);
    if (judge === undefined) return { result: "success", isTimed: true };
    const hasLine = (bytes: Buffer): boolean => bytes.includes("\n") || bytes.length >= MAX_LINE_BYTES;
    const answer = await withDeadline(clock, limits.readMillis, signal, (cancel) =>
      // A prompt has no line end, so what came before the time ran out counts too.
      readUntil(socket, cancel, hasLine, { keepsPartial: true }),
    );
    return {
      result: answer.length === 0 ? "read_failed" : judge(answer.toString().split(/\r?\n/, 1)[0]!),
      isTimed: true,
    };
  } finally {
    socket.destroy();
  }
}

async function checkUdp({ clock, target, send, judge, readMillis }: Check, signal: AbortSignal): Promise<Finding> {
  const socket = await connectDatagrams(target, signal).catch(() => undefined);
  if (socket === undefined) return { result: "connection_failed", isTimed: false };
  try {
    const answer = await withDeadline(clock, readMillis, signal, (cancel) => askDatagram(socket, send, cancel));
    return { result: judge!(answer.toString("utf8", 0, MAX_DATAGRAM_BYTES)), isTimed: true };
  } catch {
    return { result: "read_failed", isTimed: false };
  } finally {
    socket.close();
  }
}

function compileJudge(expect: string): Check["judge"] {
  if (expect === "") return undefined;
  // Telegraf wraps the expression like this, which makes one that starts with a quantifier or a flag mean something else.
  const regex = compileRegex(`.*${expect}.*`);
  return (answer) => (answer !== "" && regex.test(answer) ? "success" : "string_mismatch");
}

export default defineInput({
  description: "Checks that a TCP or UDP port answers, and how fast.",
  options: {
    protocol: option.choice("The transport.", ["tcp", "udp"]).required("tcp"),
    address: option.string("The host and port. Without a host it is localhost.").required("localhost:80"),
    timeout: option.duration("How long connecting may take.", "1s"),
    read_timeout: option.duration("How long to wait for the answer.", "1s"),
    send: option.string("Text to send. UDP needs it."),
    expect: option.string("A regular expression to find in the answer. UDP needs it.").map(compileJudge),
  },
  notes: `\`net_response\` has the tags \`server\`, \`port\`, \`protocol\` and \`result\`, and the fields \`response_time\` (seconds), \`result_type\`, \`string_found\` (with \`expect\`) and the unsigned \`result_code\`: ${RESULTS.map((name, code) => `${code} ${name}`).join(", ")}.

\`expect\` sees the first line of a TCP answer, up to 1 MiB, or the first ${MAX_DATAGRAM_BYTES} bytes of a datagram.`,
  differences: [
    "A bad `expect` or port is refused at load. Telegraf panics on the first, and reports a failed connection for the second.",
    "`expect` sees a datagram as it came. Telegraf pads it with zero bytes, so that `$` never matches.",
  ],
  reachesOutside: true,
  create({ protocol, address, timeout, read_timeout, send, expect: judge }, context) {
    if (protocol === "udp" && send === "") throw new OptionError("send", "must be set for UDP");
    if (protocol === "udp" && judge === undefined) throw new OptionError("expect", "must be set for UDP");
    const parsed = checkOption("address", () => parseSocketAddress(`${protocol}://${address}`)) as InternetAddress;
    const port = address.slice(address.lastIndexOf(":") + 1);
    if (port === "") throw new OptionError("address", "the port is missing");
    const server = scopedHost(parsed) || "localhost";
    const check: Check = {
      clock: context.clock,
      target: { ...parsed, host: server },
      send: Buffer.from(send),
      judge,
      connectMillis: timeout.millis || DEFAULT_MILLIS,
      readMillis: read_timeout.millis || DEFAULT_MILLIS,
    };
    return {
      patienceMillis: check.connectMillis + check.readMillis,
      async gather(signal) {
        const started = performance.now();
        const { result, isTimed } = await (protocol === "tcp" ? checkTcp : checkUdp)(check, signal);
        const response_time = isTimed ? (performance.now() - started) / 1000 : undefined;
        signal.throwIfAborted();
        context.add(
          Metric.create("net_response", { server, port, protocol, result }, context.clock.now())
            .setField("result_code", RESULTS.indexOf(result), "uint")
            .setFields({ result_type: result, response_time, string_found: judge && result === "success" }),
        );
      },
    };
  },
});
