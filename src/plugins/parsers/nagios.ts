import { defineParser } from "../../plugin/define.js";
import { nagiosParser } from "../shared/nagios/index.js";

export default defineParser({
  description: "Reads the output of a Nagios plugin.",
  options: {},
  notes: `- \`nagios_state\` has the fields \`service_output\` and, if there are more lines, \`long_service_output\`. \`inputs.exec\` adds the exit code as \`state\`.
- \`nagios\`, one for each reading, has the tags \`perfdata\` and \`unit\`, and the fields \`value\`, \`min\`, \`max\`, \`warning_lt\`, \`warning_gt\`, \`critical_lt\` and \`critical_gt\`. A range that starts with \`@\` gives \`_le\` and \`_ge\` instead.

As in Telegraf, an open upper end is the largest float, \`~\` is the smallest positive float, and the lower end of an \`@\` range is 0. The output can be 16 MiB long.`,
  create: (_, { clock }) => nagiosParser(clock),
});
