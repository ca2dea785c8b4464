import { basename, dirname, join } from "node:path";
import { hostPath, rowsOf, tryReadText, tryRealPath } from "../../shared/host/host-files.js";

export interface Mount {
  readonly device: string;
  readonly path: string;
  readonly type: string;
  readonly options: readonly string[];
}

/** The mounts of process 1, which under HOST_PROC are the host's, or else this process's own. */
export function readMounts(): Mount[] {
  const named = process.env.HOST_PROC_MOUNTINFO;
  const folders = named ? [dirname(named)] : [hostPath("proc", "1"), hostPath("proc", "self")];
  for (const folder of folders) {
    const mountinfo = tryReadText(join(folder, "mountinfo"));
    if (mountinfo !== undefined) return parseMountinfo(mountinfo);
    const mounts = tryReadText(join(folder, "mounts"));
    if (mounts !== undefined) return parseMounts(mounts);
  }
  throw new Error(`neither mountinfo nor mounts can be read in ${folders.join(" or ")}`);
}

function parseMounts(text: string): Mount[] {
  return rowsOf(text)
    .filter((row) => row.length >= 4)
    .map(([device, path, type, options]) => ({
      device: device!,
      path: unescapePath(path!),
      type: type!,
      options: options!.split(","),
    }));
}

function parseMountinfo(text: string): Mount[] {
  const firstDevices = new Map<string, string>();
  return rowsOf(text).flatMap((row) => {
    const dash = row.indexOf("-", 5);
    if (dash < 0 || row.length < dash + 3) return [];
    const [, , numbers = "", root = "", path = "", ownOptions = ""] = row;
    const [type = "", source = "", sharedOptions = ""] = row.slice(dash + 1);
    const isFromDevice = source.startsWith("/");
    if (!firstDevices.has(numbers)) firstDevices.set(numbers, isFromDevice || root === "/" ? source : root);

    const shared = sharedOptions.split(",");
    // A file system that has turned read-only says so only in its shared options.
    const options = ownOptions.split(",").map((each) => (each === "rw" && shared.includes("ro") ? "ro" : each));
    if (isFromDevice && root !== "/" && !shared.includes(`subvol=${root}`)) options.push("bind");
    return [{ device: kernelDevice(firstDevices.get(numbers)!, numbers), path: unescapePath(path), type, options }];
  });
}

/** The kernel's own name for a device that is mounted under an alias. */
function kernelDevice(device: string, numbers: string): string {
  if (device.startsWith("/dev/mapper/")) return tryRealPath(hostPath("dev", device.slice("/dev".length))) ?? device;
  if (device !== "/dev/root") return device;
  const name = basename(tryRealPath(hostPath("sys", "dev/block", numbers)) ?? numbers);
  return name === numbers ? device : `/dev/${name}`;
}

function unescapePath(path: string): string {
  return path.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)));
}
