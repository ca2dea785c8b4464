import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { OPCUACertificateManager } from "node-opcua-certificate-manager";
import { DataType, SecurityPolicy, setErrorLogger, setWarningLogger, StatusCodes } from "node-opcua-client";
import { DataValue, VariantArrayType } from "node-opcua-client";
import { OPCUAServer } from "node-opcua-server";
import { freePort } from "../network.js";

const MADE = Object.assign(new Date("2024-05-06T07:08:09.123Z"), { picoseconds: 456_700_000 });

/** Under the object `Plant`, as `ns=1;s=NAME`. */
const SCALARS = {
  on: [DataType.Boolean, true],
  tiny: [DataType.SByte, -8],
  byte: [DataType.Byte, 200],
  word: [DataType.UInt16, 65535],
  count: [DataType.Int32, -70000],
  least: [DataType.Int64, [0x80000000, 1]],
  most: [DataType.UInt64, [0xffffffff, 0xffffffff]],
  single: [DataType.Float, 0.1],
  heat: [DataType.Double, 21.5],
  label: [DataType.String, 'Öfen "1"'],
  made: [DataType.DateTime, MADE],
  blob: [DataType.ByteString, Buffer.from("raw")],
  title: [DataType.LocalizedText, { text: "Plant" }],
} as const;

function populate(server: OPCUAServer) {
  const space = server.engine.addressSpace!;
  const own = space.getOwnNamespace();
  const plant = own.addObject({ organizedBy: space.rootFolder.objects, browseName: "Plant" });
  const line = own.addObject({ componentOf: plant, browseName: "Line" });
  const add = (
    name: string,
    dataType: DataType,
    value: unknown,
    { id = `s=${name}`, isArray = false, parent = plant, status = StatusCodes.Good } = {},
  ) => {
    const arrayType = isArray ? VariantArrayType.Array : VariantArrayType.Scalar;
    const time = { sourceTimestamp: MADE, sourcePicoseconds: MADE.picoseconds };
    const timestamped_get = () => new DataValue({ value: { dataType, value, arrayType }, statusCode: status, ...time });
    const shape = { dataType, valueRank: isArray ? 1 : -1, minimumSamplingInterval: 1000 };
    own.addVariable({ componentOf: parent, browseName: name, nodeId: id, ...shape, value: { timestamped_get } });
  };
  for (const [name, [dataType, value]] of Object.entries(SCALARS)) add(name, dataType, value);
  add("levels", DataType.Int16, [1, -2], { isArray: true });
  add("totals", DataType.UInt64, [[0x200000, 1]], { isArray: true });
  add("doubtful", DataType.Double, 1.5, { status: StatusCodes.UncertainInitialValue });
  add("speed", DataType.UInt32, 7, { id: "i=7007", parent: line });
  add("guided", DataType.UInt32, 8, { id: "g=72962B91-FA75-4AE6-8D28-B404DC7DAF63", parent: line });
  add("opaque", DataType.UInt32, 9, { id: "b=AQL/", parent: line });
}

/** node-opcua's server on loopback. It trusts every certificate, and knows the user `baker` with `sourdough`. */
export async function startOpcuaServer() {
  setWarningLogger(() => {});
  setErrorLogger(() => {});
  const folder = mkdtempSync(join(tmpdir(), "tickwire-opcua-"));
  const trusting = (name: string) =>
    new OPCUACertificateManager({ rootFolder: join(folder, name), automaticallyAcceptUnknownCertificate: true });
  const port = await freePort();
  const server = new OPCUAServer({
    port,
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    serverInfo: { applicationUri: "urn:plant" },
    serverCertificateManager: trusting("server"),
    userCertificateManager: trusting("users"),
    securityPolicies: [
      SecurityPolicy.None,
      SecurityPolicy.Basic256,
      SecurityPolicy.Basic256Sha256,
      SecurityPolicy.Aes256_Sha256_RsaPss,
    ],
    userManager: { isValidUser: (name, password) => name === "baker" && password === "sourdough" },
  });
  await server.initialize();
  populate(server);
  await server.start();
  return {
    server,
    endpoint: `opc.tcp://127.0.0.1:${port}`,
    async close() {
      await server.shutdown(0);
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
