import { once } from "node:events";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import { ModbusTCPServer } from "jsmodbus";

async function listen(server: Server, port = 0) {
  const sockets: Socket[] = [];
  server.on("connection", (socket) => sockets.push(socket.on("error", () => {})));
  await once(server.listen(port, "127.0.0.1"), "listening");
  const hangUp = () => sockets.forEach((socket) => socket.destroy());
  return {
    port: (server.address() as AddressInfo).port,
    sockets,
    hangUp,
    async close() {
      hangUp();
      await once(server.close(), "close");
    },
  };
}

/** jsmodbus's server, with `memory` at the start of all four kinds of register. `requests` are `function@address+count`. */
export async function startModbusServer(memory: Buffer) {
  const server = createServer();
  const bank = () => Buffer.concat([memory], 2048);
  const requests: string[] = [];
  const modbus = new ModbusTCPServer(server, { coils: bank(), discrete: bank(), holding: bank(), input: bank() });
  server.on("connection", (socket) =>
    socket.on("data", (frame) => requests.push(`${frame[7]}@${frame.readUInt16BE(8)}+${frame.readUInt16BE(10)}`)),
  );
  return { ...(await listen(server)), modbus, requests };
}

/** A fake that sends whatever `answer` gives, a byte at a time. */
export function startScriptedDevice(answer: (request: Buffer) => Buffer | undefined) {
  return listen(
    createServer((socket) =>
      socket.setNoDelay().on("data", (request) => answer(request)?.forEach((byte) => socket.write(Buffer.of(byte)))),
    ),
  );
}
