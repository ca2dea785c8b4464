import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { startCli } from "../support/cli.js";
import { eventually, freePort } from "../support/system.js";

/** An agent whose start-up waits for a broker that says nothing. */
async function startStuck() {
  const port = await freePort();
  const broker = createServer().listen(port, "127.0.0.1");
  onTestFinished(() => void broker.close());
  const conf = `[[inputs.internal]]\n[[outputs.amqp]]\nbrokers = ["amqp://127.0.0.1:${port}"]\nstartup_error_behavior = "retry"`;
  const agent = startCli(["--config", "conf"], { files: { conf } });
  const [socket] = (await once(broker, "connection")) as [Socket];
  return { agent, socket: socket.on("error", () => {}) };
}

test("a stop during the start-up is a clean one", async () => {
  const { agent } = await startStuck();
  agent.process.kill("SIGTERM");
  expect(await agent.exited).toBe(0);
});

test("a SIGHUP during the start-up is followed once that is over", async () => {
  const { agent, socket } = await startStuck();
  agent.process.kill("SIGHUP");
  socket.destroy();
  await eventually(() => expect(agent.stderr()).toContain("Reloaded the config"));
});
