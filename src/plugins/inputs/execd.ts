import { defineInput } from "../../plugin/define.js";
import { describeError } from "../../plugin/errors.js";
import * as option from "../../plugin/option.js";
import { readSource } from "../../plugin/reading.js";
import { Daemon } from "../shared/programs/daemon.js";
import { outputParser } from "../shared/programs/line-messages.js";
import { DAEMON_DIFFERENCES, DAEMON_NOTE, programOptions, restartDelayOption } from "../shared/programs/options.js";
import { LEVELS_NOTE, logByPrefix } from "../shared/programs/program-log.js";

const PROMPT = Buffer.from("\n");

export default defineInput({
  description: "Keeps a program running, and reads what it prints in any data format.",
  options: {
    ...programOptions,
    signal: option.choice("How to prompt the program at each interval. STDIN sends it a newline.", [
      "none",
      "STDIN",
      "SIGHUP",
      "SIGUSR1",
      "SIGUSR2",
    ]),
    restart_delay: restartDelayOption("10s"),
    stop_on_error: option.boolean("Do not start the program again after it has failed."),
    buffer_size: option.inert("Lines of up to 16 MiB are read whatever it is set to."),
    data_format: option.parser(),
  },
  notes: `In every format but \`influx\`, each line is a message of its own. The program has to wait while the outputs catch up. ${LEVELS_NOTE}

${DAEMON_NOTE}`,
  differences: [
    ...DAEMON_DIFFERENCES,
    "A last line without a newline is read in every format. Telegraf drops it, except in `influx`.",
    "An unknown `signal` is refused at load. Telegraf reports it at every interval.",
  ],
  reachesOutside: true,
  isService: true,
  async create(options, context) {
    const parser = await outputParser(options.data_format, "\n");
    const source = `the output of ${options.command[0]!}`;
    const daemon = new Daemon(
      {
        program: options,
        restartDelay: options.restart_delay,
        readOutput: (chunks) => readSource(context, parser, chunks, { source }),
        logErrorLine: (line) => logByPrefix(context.log, line, "stderr: "),
        onFailure(message) {
          context.error(
            options.stop_on_error ? `${message}; it is not started again, as stop_on_error is set` : message,
          );
          return !options.stop_on_error;
        },
      },
      context,
    );
    return {
      start: () => daemon.start(),
      stop: () => daemon.stop(),
      gather() {
        if (options.signal === "none" || !daemon.isRunning) return;
        if (options.signal !== "STDIN") daemon.signal(options.signal);
        else if (daemon.backlog > 0) context.error("the process does not read its standard input");
        else daemon.write(PROMPT).catch((error: unknown) => context.log.error(describeError(error)));
      },
    };
  },
});
