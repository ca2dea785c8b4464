import { type Cancel, sleep } from "../../../plugin/clock.js";
import type { PluginContext } from "../../../plugin/context.js";
import { Channel } from "../../shared/devices/channel.js";
import { type Framing, FRAMINGS } from "./framing.js";
import { holdsBits, type ModbusOptions } from "./options.js";
import type { Request } from "./plan.js";

/** Devices have few connections to give, and firewalls forget quiet ones. */
const IDLE_MILLIS = 60_000;
const FUNCTIONS = { coil: 1, discrete: 2, holding: 3, input: 4 };
const BUSY = 6;
const EXCEPTIONS = new Map([
  [1, "illegal function"],
  [2, "illegal data address"],
  [3, "illegal data value"],
  [4, "server device failure"],
  [5, "acknowledge"],
  [BUSY, "server device busy"],
  [8, "memory parity error"],
  [10, "gateway path unavailable"],
  [11, "gateway target device failed to respond"],
]);

class BusyError extends Error {}

function dataOf(answer: Buffer, unit: number, { kind, length }: Request): Buffer {
  const [from, code = 0, count = 0] = answer;
  if (from !== unit) throw new Error(`unit ${from} answered instead`);
  if (code === FUNCTIONS[kind] + 0x80)
    throw new (count === BUSY ? BusyError : Error)(`exception ${count} (${EXCEPTIONS.get(count) ?? "unknown"})`);
  if (code !== FUNCTIONS[kind]) throw new Error(`the answer is for function ${code}, not ${FUNCTIONS[kind]}`);
  const [data, needed] = [answer.subarray(3), holdsBits(kind) ? Math.ceil(length / 8) : 2 * length];
  if (data.length !== count || count < needed) throw new Error(`the answer has ${data.length} bytes, not ${needed}`);
  return data;
}

export class ModbusClient {
  private readonly options: ModbusOptions;
  private readonly context: PluginContext;
  private readonly framing: Framing;
  private readonly channel: Channel;
  private serial = 0;
  private cancelIdleClose: Cancel | undefined;

  constructor(options: ModbusOptions, context: PluginContext) {
    this.options = options;
    this.context = context;
    this.framing = FRAMINGS[options.transmission_mode];
    this.channel = new Channel({
      address: options.controller,
      clock: context.clock,
      timeoutMillis: options.timeout.millis,
      frameLength: this.framing.frameLength,
    });
  }

  async connect(signal: AbortSignal): Promise<void> {
    this.cancelIdleClose?.();
    if (this.channel.isOpen) return;
    await this.channel.open(signal);
    await this.pause(this.options.workarounds.pause_after_connect.millis, signal);
  }

  /** The data for each request, all from one attempt so that they belong together. */
  async readUnit(unit: number, requests: readonly Request[], signal: AbortSignal): Promise<Buffer[]> {
    const answers: Buffer[] = [];
    for (let retries = this.options.busy_retries; answers.length < requests.length;) {
      const request = requests[answers.length]!;
      try {
        answers.push(await this.read(unit, request, signal));
      } catch (cause) {
        // A late answer must not be taken for that of the next request.
        if (!(cause instanceof BusyError)) this.close();
        if (!(cause instanceof BusyError) || retries-- === 0)
          throw new Error(`reading ${request.length} ${request.kind} register(s) at ${request.address}`, { cause });
        this.context.log.info(`Unit ${unit} is busy; asking up to ${retries + 1} more time(s)`);
        answers.length = 0;
        await this.pause(this.options.busy_retries_wait.millis, signal);
      }
    }
    return answers;
  }

  /** Ends a gather. */
  rest(): void {
    if (this.options.workarounds.close_connection_after_gather) this.close();
    else if (this.channel.isOpen) this.cancelIdleClose = this.context.clock.after(IDLE_MILLIS, () => this.close());
  }

  close(): void {
    this.cancelIdleClose?.();
    this.channel.close();
  }

  private async read(unit: number, request: Request, signal: AbortSignal): Promise<Buffer> {
    const { framing } = this;
    const { kind, address, length } = request;
    const serial = (this.serial = (this.serial + 1) & 0xffff);
    const message = Buffer.from([unit, FUNCTIONS[kind], address >> 8, address & 0xff, length >> 8, length & 0xff]);
    await this.connect(signal);
    const answer = await this.channel.ask(
      this.traced("Sent", framing.wrap(message, serial)),
      (frame) => framing.unwrap(this.traced("Received", frame), serial),
      signal,
    );
    await this.pause(this.options.workarounds.pause_between_requests.millis, signal);
    return dataOf(answer, unit, request);
  }

  private traced(verb: string, frame: Buffer): Buffer {
    this.context.log[this.options.debug_connection ? "debug" : "trace"](`${verb} ${frame.toString("hex")}`);
    return frame;
  }

  private async pause(millis: number, signal: AbortSignal): Promise<void> {
    if (millis > 0) await sleep(this.context.clock, millis, signal);
  }
}
