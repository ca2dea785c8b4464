import { Duration } from "../../../languages/duration.js";
import type { InputContext } from "../../../plugin/contracts.js";
import { hostPath, readMeminfo, tryReadText } from "../../shared/host/host-files.js";
import { listPids } from "../../shared/host/process-files.js";
import { describeFailure, runProgram } from "../../shared/programs/run.js";
import { Process, STAT } from "./process.js";

const TOOL_TIMEOUT = new Duration(20_000_000_000n);
const MAX_TOOL_OUTPUT_BYTES = 64 * 1024 * 1024;

/** What one gather learns about the host, each thing at most once. */
export class Survey {
  readonly context: InputContext;
  private readonly signal: AbortSignal;
  private readonly processes = new Map<number, Process>();
  private readonly userNames = new Map<string, string>();
  private children: Map<number | undefined, number[]> | undefined;
  private boot: number | undefined;
  private memory: bigint | undefined;

  constructor(context: InputContext, signal: AbortSignal) {
    this.context = context;
    this.signal = signal;
  }

  get bootSeconds(): number {
    return (this.boot ??= Number(/^btime (\d+)/m.exec(tryReadText(hostPath("proc", "stat")) ?? "")?.[1] ?? 0));
  }

  get memoryBytes(): number {
    return Number((this.memory ??= readMeminfo(hostPath("proc", "meminfo"))("MemTotal") ?? 0n));
  }

  process(pid: number): Process {
    if (!this.processes.has(pid)) this.processes.set(pid, new Process(pid));
    return this.processes.get(pid)!;
  }

  /** Lets other work run in between, since a host can have very many processes. */
  async select(pids: readonly number[], accepts: (each: Process) => boolean | Promise<boolean>): Promise<number[]> {
    const chosen: number[] = [];
    for (const pid of pids) {
      if (await accepts(this.process(pid))) chosen.push(pid);
      await this.context.ready();
    }
    return chosen;
  }

  childrenOf(parent: number): number[] {
    if (this.children === undefined) {
      this.children = new Map();
      for (const pid of listPids()) {
        const ppid = this.process(pid).stat(STAT.ppid);
        if (!this.children.has(ppid)) this.children.set(ppid, []);
        this.children.get(ppid)!.push(pid);
      }
    }
    return this.children.get(parent) ?? [];
  }

  /** From the passwd file, or else from `id`, which also knows directory services. Failing both, the number. */
  async userOf({ uid }: Process): Promise<string | undefined> {
    if (uid === undefined) return undefined;
    if (this.userNames.size === 0) {
      const accounts = (tryReadText(hostPath("etc", "passwd")) ?? "").split("\n").map((line) => line.split(":"));
      for (const [name = "", , id = ""] of accounts.reverse()) this.userNames.set(id, name);
    }
    if (!this.userNames.has(uid)) this.userNames.set(uid, (await this.run(["id", "-nu", uid]).catch(() => uid)).trim());
    return this.userNames.get(uid);
  }

  /** The program's output. Throws unless it exits with 0 or with `harmlessStatus`. */
  async run(command: readonly string[], harmlessStatus = 0): Promise<string> {
    const { signal, context } = this;
    const rules = { clock: context.clock, timeout: TOOL_TIMEOUT, signal, maxOutputBytes: MAX_TOOL_OUTPUT_BYTES };
    const result = await runProgram({ command, environment: new Map() }, rules);
    if (result.failure !== undefined && result.exitCode !== harmlessStatus)
      throw new Error(describeFailure(command, result));
    return Buffer.concat(result.stdout).toString();
  }
}
