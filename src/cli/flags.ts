import { Duration } from "../languages/duration.js";
import { didYouMean } from "../languages/spelling.js";

/** A mistake on the command line. */
export class UsageError extends Error {}

/** Each flag's placeholder (empty for a switch) and help. */
export const FLAGS = {
  config: ["FILE", "a config file or URL; may be repeated"],
  "config-directory": ["DIR", "read every *.conf below this folder; may be repeated"],
  "config-url-retry-attempts": ["N", "how often to retry a config URL; -1 is for ever (default 3)"],
  "config-url-watch-interval": ["TIME", "check config URLs for changes this often"],
  "watch-config": ["MODE", "reload when a config file changes: notify or poll"],
  "watch-interval": ["TIME", "how often --watch-config poll looks (default 1s)"],
  "watch-debounce-interval": ["TIME", "wait this long after a change before reloading"],
  test: ["", "gather once, print the metrics and exit, without outputs"],
  once: ["", "gather once, write to the outputs and exit"],
  "test-wait": ["SECONDS", "give service inputs this long in --test and --once"],
  console: ["ADDRESS", 'serve the web console here, or "off"; for top and tap, where it is'],
  debug: ["", "log at debug level"],
  quiet: ["", "log only errors"],
  pidfile: ["FILE", "write the process id here"],
  select: ["LABELS", "run only plugins whose labels match key=glob;key=glob; may be repeated"],
  "input-filter": ["A:B", "use only these inputs"],
  "processor-filter": ["A:B", "use only these processors"],
  "aggregator-filter": ["A:B", "use only these aggregators"],
  "output-filter": ["A:B", "use only these outputs"],
  "secretstore-filter": ["A:B", "use only these secret stores"],
  "section-filter": ["A:B", "print only these sections of the sample config"],
  "strict-env-handling": ["", "fill in environment variables inside strings only (the default)"],
  "non-strict-env-handling": ["", "fill in environment variables anywhere, before parsing"],
  "old-env-behavior": ["", "leave $$ as it is"],
  password: ["TEXT", "the password of secret stores that have none in the config"],
  "reveal-secret": ["", "for secrets list: print the values too"],
  unprotected: ["", "do not lock secrets in memory; Tickwire never does"],
  "print-plugin-config-source": ["", "log the file and line of each plugin"],
  input: ["NAME", "for trace: the input, by name or alias, that reads the sample"],
  usage: ["PLUGIN", "print a plugin's sample config"],
  "input-list": ["", "list the inputs"],
  "output-list": ["", "list the outputs"],
  "sample-config": ["", "the same as the config command"],
  version: ["", "print the version"],
  help: ["", "print this help"],
} as const;

const REFUSED_FLAGS: Readonly<Record<string, string>> = {
  "pprof-addr": "it profiles Go programs; use NODE_OPTIONS=--cpu-prof or --inspect",
  "plugin-directory": 'it loads Go plugins; name a TypeScript plugin with "module" in its table',
  "deprecation-list": '"tickwire config check" names the deprecated options in your config',
};

export type Flag = keyof typeof FLAGS;

/** The command line as Go reads it: one dash or two, `--flag=value` or `--flag value`, anywhere among the words. */
export class CommandLine {
  readonly words: string[] = [];
  private readonly values = new Map<string, string[]>();

  constructor(args: readonly string[]) {
    for (let i = 0; i < args.length; i++) {
      const arg = args[i]!;
      if (arg === "--") {
        this.words.push(...args.slice(i + 1));
        break;
      }
      const [, written, attached] = /^--?([^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
      if (written === undefined) {
        this.words.push(arg);
        continue;
      }
      const name = knownFlag(written === "h" ? "help" : written);
      const value = attached ?? (FLAGS[name][0] === "" ? "true" : args[++i]);
      if (value === undefined) throw new UsageError(`--${name} needs a value: --${name} ${FLAGS[name][0]}`);
      this.values.set(name, [...this.all(name), value]);
    }
  }

  all(flag: Flag): string[] {
    return this.values.get(flag) ?? [];
  }

  text(flag: Flag): string | undefined {
    return this.all(flag).at(-1);
  }

  has(flag: Flag): boolean {
    const value = this.text(flag) ?? "false";
    if (!/^(?:true|false|[tf10])$/i.test(value)) throw new UsageError(`--${flag} takes no value but true or false`);
    return /^[t1]/i.test(value);
  }

  integer(flag: Flag, fallback: number, least = 0): number {
    const text = this.text(flag) ?? String(fallback);
    if (!/^-?\d+$/.test(text) || Number(text) < least)
      throw new UsageError(`--${flag} needs a whole number from ${least} up, not "${text}"`);
    return Number(text);
  }

  millis(flag: Flag): number {
    const text = this.text(flag) ?? "0";
    const duration = Duration.parse(text);
    if (duration === undefined || duration.nanos < 0n)
      throw new UsageError(`--${flag} needs a duration such as 10s, not "${text}"`);
    return duration.millis;
  }

  /** The names in `a:b:c`, or undefined if there are none. */
  names(flag: Flag): string[] | undefined {
    const names = this.all(flag)
      .flatMap((text) => text.split(":").map((name) => name.trim()))
      .filter((name) => name !== "");
    return names.length === 0 ? undefined : names;
  }
}

function knownFlag(name: string): Flag {
  if (Object.hasOwn(FLAGS, name)) return name as Flag;
  if (Object.hasOwn(REFUSED_FLAGS, name)) throw new UsageError(`--${name} is not supported: ${REFUSED_FLAGS[name]!}`);
  throw new UsageError(`there is no flag --${name}${didYouMean(name, Object.keys(FLAGS))}`);
}
