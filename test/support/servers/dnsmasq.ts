import { onTestFinished } from "vitest";
import { freePort, launch, portOpens } from "../system.js";

/** A DNS server on loopback that forwards nothing, until the test ends. Gives its port. */
export async function startDnsmasq(...records: string[]): Promise<number> {
  const port = await freePort();
  const isolation = ["--conf-file=/dev/null", "--no-resolv", "--no-hosts", "--pid-file=", "--bind-interfaces"];
  const server = launch("dnsmasq", ["-k", `--port=${port}`, "--listen-address=127.0.0.1", ...isolation, ...records]);
  onTestFinished(async () => {
    await server.stop();
  });
  await portOpens(port);
  return port;
}
