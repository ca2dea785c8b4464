import { defineOutput } from "../../plugin/define.js";

export default defineOutput({
  description: "Accepts every metric and writes it nowhere.",
  options: {},
  create: () => ({ write() {} }),
});
