import { existsSync } from "node:fs";
import { Metric } from "../../metric/metric.js";
import { defineInput } from "../../plugin/define.js";
import { hasProcFiles, hostPath, parseInteger, readText, unavailableInput } from "../shared/host/host-files.js";

const SINGLE_VALUES = ["aio-nr", "aio-max-nr", "dquot-nr", "dquot-max", "super-nr", "super-max"];
/** The field for each column of a file. */
const COLUMNS: readonly (readonly [file: string, fields: readonly (string | undefined)[]])[] = [
  ...SINGLE_VALUES.map((name) => [name, [name]] as const),
  ["inode-state", ["inode-nr", "inode-free-nr", "inode-preshrink-nr"]],
  ["dentry-state", ["dentry-nr", "dentry-unused-nr", "dentry-age-limit", "dentry-want-pages"]],
  ["file-nr", ["file-nr", undefined, "file-max"]],
];

export default defineInput({
  description: "Reads the kernel's counts and limits of open files, inodes and directory entries.",
  options: {},
  notes: `\`linux_sysctl_fs\` has those of these unsigned fields that the kernel gives: ${COLUMNS.flatMap(([, fields]) => fields.filter(Boolean)).join(", ")}. Linux only, read through \`HOST_PROC\`.`,
  reachesOutside: true,
  create(_, context) {
    if (!hasProcFiles()) return unavailableInput(context.log);
    return {
      gather() {
        const metric = Metric.create("linux_sysctl_fs", undefined, context.clock.now());
        for (const [file, fields] of COLUMNS) {
          const path = hostPath("proc", "sys/fs", file);
          for (const [i, word] of (existsSync(path) ? readText(path).split(/\s+/) : []).entries()) {
            if (fields[i] !== undefined) metric.setField(fields[i], parseInteger(word, path), "uint");
          }
        }
        if (metric.values.length > 0) context.add(metric);
      },
    };
  },
});
