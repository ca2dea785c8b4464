import { startCli } from "../support/cli.js";
import { eventually, freePort } from "../support/system.js";

export const HOSTILE = "<img/src=x/onerror=alert(1)>";

/** An agent with a bit of everything, and its console's address. */
export async function startDemo(consoleTable = "", env: Record<string, string> = {}) {
  const [port, closedPort] = [await freePort(), await freePort()];
  const config = `[agent]\ninterval = "200ms"\nflush_interval = "200ms"\nhostname = "demo"\nskip_processors_after_aggregators = true
[console]\naddress = "127.0.0.1:${port}"\n${consoleTable}
[[console.dashboard]]\ntitle = "Plant"\nchart = [{ title = "Heat", measurement = "boiler", fields = ["celsius"] }]
[[inputs.mock]]\nmetric_name = "boiler"\ntags = { unit = "${HOSTILE}", leak = "s3cret-pass" }\nconstant = [{ name = "temp", value = 75.0 }]
[[processors.rename]]\nreplace = [{ field = "temp", dest = "celsius" }]
[[processors.execd]]\ncommand = ["tee", "ran"]\nnamepass = ["sample"]
[[processors.threshold]]\nname = "hot"\nfield = "celsius"\nwarn = { above = 70 }
[[outputs.influxdb]]\nurls = ["http://127.0.0.1:${closedPort}"]\npassword = "s3cret-pass"\nmetric_buffer_limit = 2\nskip_database_creation = true
[[outputs.discard]]\nnamedrop = ["sample"]`;
  const agent = startCli(["--config", "demo.conf"], { files: { "demo.conf": config }, env });
  const url = `http://127.0.0.1:${port}`;
  await eventually(() => fetch(url));
  return { agent, url, port };
}
