import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { packSpans } from "../../../src/plugins/inputs/modbus/spans.js";
import { loadPlugin } from "../../support/plugins.js";
import { startModbusServer, startScriptedDevice } from "../../support/servers/modbus.js";
import { eventually } from "../../support/system.js";

const hex = (text: string) => Buffer.from(text.replaceAll(" ", ""), "hex");
const REQUEST = 'configuration_type = "request"\n';
const ONE_FIELD =
  'slave_id = 1\nholding_registers = [{ name = "v", address = [0], byte_order = "AB", data_type = "UINT16", scale = 1.0 }]';

async function poller(server: { port: number; close(): Promise<void> }, toml: string) {
  onTestFinished(() => server.close());
  const input = await loadPlugin(
    "inputs",
    "modbus",
    `name = "d"\ncontroller = "tcp://127.0.0.1:${server.port}"\n${toml}`,
  );
  await input.start();
  return async () => {
    input.metrics.length = 0;
    await input.stage.gatherOnce();
    const lines = input.lines().map((line) => line.replace(/ \d+$/, ""));
    return { lines, fields: lines.map((line) => line.split(" ")[1]).join(), log: JSON.stringify(input.logs) };
  };
}

describe("values", () => {
  it.each([
    ["ABCD", 'type = "INT8L"', "01fe", "-2i"],
    ["DCBA", 'type = "UINT8H"', "01fe", "254u"],
    ["ABCD", 'type = "INT16", scale = 0.5', "fffd", "-1.5"],
    ["ABCD", 'type = "INT16", scale = 0.5, output = "INT64"', "fffd", "-1i"],
    ["CDAB", 'type = "UINT32"', "0002 0001", "65538u"],
    ["BADC", 'type = "UINT32"', "0100 0200", "65538u"],
    ["LSW-LE", 'type = "INT64"', "0100 0000 0000 0080", "-9223372036854775807i"],
    ["ABCD", 'type = "UINT64"', "ffff ffff ffff ffff", "18446744073709551615u"],
    ["ABCD", 'type = "FLOAT16"', "c100", "-2.5"],
    ["ABCD", 'type = "FLOAT32"', "3fc0 0000", "1.5"],
    ["CDAB", 'type = "FLOAT64"', "0000 0000 0000 4004", "2.5"],
    ["ABCD", 'type = "BIT", bit = 9', "0200", "1u"],
    ["DCBA", 'type = "STRING", length = 2', "6948 0021", '"Hi!"'],
  ])("request style: %s %s", async (order, field, memory, value) => {
    const toml = `${REQUEST}request = [{ byte_order = "${order}", fields = [{ name = "v", ${field} }] }]`;
    const gather = await poller(await startModbusServer(hex(memory)), toml);
    expect((await gather()).fields).toBe(`v=${value}`);
  });

  it.each([
    ["AB", "UINT16", "0.1", "0019", "2u"],
    ["AB", "UINT16", "10", "ffff", "655350u"],
    ["BA", "FIXED", "0.5", "fdff", "-1.5"],
    ["ABCD", "FLOAT32-IEEE", "0.1", "3f80 0000", "0.10000000149011612"],
    ["ABCD", "FLOAT32", "0.1", "3f80 0000", "0.1"],
    ["GHEFCDAB", "UINT64", "1.0", "0001 0000 0000 0020", "9007199254740993u"],
  ])("register style: %s %s times %s", async (order, type, scale, memory, value) => {
    const address = [0, 1, 2, 3].slice(0, order.length / 2).join();
    const toml = `input_registers = [{ name = "v", byte_order = "${order}", data_type = "${type}", scale = ${scale}, address = [${address}] }]`;
    const gather = await poller(await startModbusServer(hex(memory)), toml);
    expect((await gather()).lines).toEqual([`modbus,name=d,slave_id=0,type=input_register v=${value}`]);
  });

  it("joins kinds of register in the metric style", async () => {
    const gather = await poller(
      await startModbusServer(hex("0241 0042")),
      `configuration_type = "metric"\nexclude_register_type_tag = true\nworkarounds.string_register_location = "lower"
       metric = [{ slave_id = 4, measurement = "m", tags = { hall = "a" }, fields = [
         { register = "coil", address = 1, name = "on", output = "BOOL" }, { register = "discrete", name = "off" },
         { name = "text", type = "STRING", length = 2 }] }]`,
    );
    expect((await gather()).lines).toEqual(['m,hall=a,name=d,slave_id=4 off=0u,on=true,text="AB"']);
  });
});

describe("requests", () => {
  const fields = [0, 1, 2, 3, 4, 5, 8].map(
    (at) => `{ name = "f${at}", address = ${at}, type = "INT16", omit = ${[0, 2].includes(at)} }`,
  );
  it.each([
    ["none", "max_word_registers_per_request = 4", "3@0+4 3@4+2 3@8+1"],
    ["shrink", "max_word_registers_per_request = 4", "3@1+4 3@5+1 3@8+1"],
    ["rearrange", "max_word_registers_per_request = 4", "3@1+1 3@3+3 3@8+1"],
    ["max_insert", "", "3@1+8"],
    ["none", "one_request_per_field = true", "3@1+1 3@3+1 3@4+1 3@5+1 3@8+1"],
  ])("%s with %s", async (optimization, workaround, requests) => {
    const server = await startModbusServer(hex("0000 0001 0002 0003 0004 0005 0006 0007 0008"));
    const request = `{ optimization = "${optimization}", optimization_max_register_fill = 2, fields = [${fields.join()}] }`;
    const gather = await poller(server, `${REQUEST}workarounds = { ${workaround} }\nrequest = [${request}]`);
    expect((await gather()).fields).toBe("f1=1i,f3=3i,f4=4i,f5=5i,f8=8i");
    expect(server.requests.join(" ")).toBe(requests);
  });

  it("can read coils from zero, on a new connection each time", async () => {
    const server = await startModbusServer(hex("0002"));
    const workarounds = "workarounds = { read_coils_starting_at_zero = true, close_connection_after_gather = true }";
    const gather = await poller(server, `${workarounds}\ncoils = [{ name = "v", address = [9] }]`);
    expect([(await gather()).fields, (await gather()).fields]).toEqual(["v=1u", "v=1u"]);
    expect([server.requests, server.sockets.length]).toEqual([["1@0+10", "1@0+10"], 2]);
  });

  it("cover every field once and whole", () => {
    const point = fc.record({ address: fc.nat(40), length: fc.constantFrom(1, 2, 4), isOmitted: fc.boolean() });
    const packing = fc.record({
      optimization: fc.constantFrom("none", "shrink", "rearrange", "max_insert"),
      longest: fc.integer({ min: 1, max: 12 }),
      widestGap: fc.nat(5),
      startsAtZero: fc.boolean(),
    });
    const property = fc.property(fc.array(point, { maxLength: 30, size: "max" }), packing, (points, how) => {
      const spans = packSpans(points, how);
      expect(spans.flatMap((span) => span.points)).toHaveLength(points.filter((each) => !each.isOmitted).length);
      for (const { address, length, points: held } of spans) {
        expect(length).toBeLessThanOrEqual(Math.max(how.longest, held[0]!.length));
        expect(held.filter((each) => each.address < address || each.address + each.length > address + length)).toEqual(
          [],
        );
      }
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe("connections", () => {
  const answerTo = (request: Buffer, body: string) =>
    Buffer.concat([request.subarray(0, 5), Buffer.of(hex(body).length), hex(body)]);

  it("come back after the device hangs up", async () => {
    const server = await startModbusServer(hex("0007"));
    const gather = await poller(server, ONE_FIELD);
    await gather();
    server.hangUp();
    await eventually(async () => expect((await gather()).fields).toBe("v=7u"));
    expect(server.sockets).toHaveLength(2);
  });

  it.each([
    ["RTUoverTCP", hex("01 03 0000 0001 840a"), hex("01 03 02 0007 f986")],
    ["ASCIIoverTCP", Buffer.from(":010300000001FB\r\n"), Buffer.from(":0103020007F3\r\n")],
  ])("speak %s", async (mode, question, answer) => {
    let reply = answer;
    const device = await startScriptedDevice((request) => (request.equals(question) ? reply : undefined));
    const gather = await poller(device, `transmission_mode = "${mode}"\n${ONE_FIELD}`);
    expect((await gather()).fields).toBe("v=7u");
    reply = Buffer.from(answer.with(answer.length - 3, 0x34));
    expect(await gather()).toMatchObject({ lines: [], log: expect.stringMatching(/[CL]RC is wrong/) });
  });

  it("ask a busy device again", async () => {
    const bodies = ["01 83 06", "01 83 06", "01 03 02 0007", "01 83 06", "01 83 06", "01 83 06"];
    const device = await startScriptedDevice((request) => answerTo(request, bodies.shift()!));
    const gather = await poller(device, `busy_retries = 2\nbusy_retries_wait = "1ms"\n${ONE_FIELD}`);
    expect((await gather()).fields).toBe("v=7u");
    expect((await gather()).log).toContain("server device busy");
    expect([bodies, device.sockets.length]).toEqual([[], 1]);
  });

  it.each([
    ["01 83 02", "exception 2 (illegal data address)"],
    ["01 03 01 07", "the answer has 1 bytes, not 2"],
    ["09 03 02 0007", "unit 9 answered instead"],
    ["01", "not Modbus TCP"],
    [undefined, "no answer in 1s"],
  ])("report %s and read the next unit", async (body, message) => {
    const device = await startScriptedDevice((request) =>
      request[6] === 2 ? answerTo(request, "02 03 02 0007") : body === undefined ? undefined : answerTo(request, body),
    );
    const units = [1, 2].map((unit) => `{ slave_id = ${unit}, fields = [{ name = "v", type = "INT16" }] }`);
    const { lines, log } = await (await poller(device, `${REQUEST}timeout = "1s"\nrequest = [${units.join()}]`))();
    expect(lines).toEqual(["modbus,name=d,slave_id=2,type=holding_register v=7i"]);
    expect(log).toContain(message);
  });
});

describe("mistakes", () => {
  it.each(["file:///dev/ttyUSB0", "COM1"])("refuses the serial line %s", async (controller) => {
    await expect(loadPlugin("inputs", "modbus", `name = "d"\ncontroller = "${controller}"`)).rejects.toThrow(
      "serial lines",
    );
  });

  it.each([
    [ONE_FIELD.replace(", scale = 1.0", ""), "needs a scale"],
    [ONE_FIELD.replace("UINT16", "FLOAT32"), "FLOAT32 takes 2"],
    [ONE_FIELD.replace("[0]", "[0, 2]"), "not consecutive"],
    ['coils = [{ name = "v", address = [1] }, { name = "v", address = [2] }]', "has that field already"],
    [`${REQUEST}request = [{ fields = [{ name = "v", type = "INT32", address = 65535 }] }]`, "past address 65535"],
    [`${REQUEST}request = [{ fields = [{ name = "v", type = "FLOAT32", output = "INT64" }] }]`, "cannot be output"],
    [`${REQUEST}request = [{ slave_id = 1 }]`, "no fields"],
  ])("refuses %s", async (toml, message) => {
    await expect(
      loadPlugin("inputs", "modbus", `name = "d"\ncontroller = "tcp://127.0.0.1:1"\n${toml}`),
    ).rejects.toThrow(message);
  });
});
