// The three ways in which a message (unit, function, data) travels over TCP.
import type { ModbusOptions } from "./options.js";

export interface Framing {
  wrap(message: Buffer, serial: number): Buffer;
  readonly frameLength: (start: Buffer) => number | undefined;
  /** Undefined for the answer to another request. */
  unwrap(frame: Buffer, serial: number): Buffer | undefined;
}

const LONGEST_MESSAGE = 254;
const HEADER_BYTES = 6;

const tcp: Framing = {
  wrap(message, serial) {
    const header = Buffer.alloc(HEADER_BYTES);
    header.writeUInt16BE(serial);
    header.writeUInt16BE(message.length, 4);
    return Buffer.concat([header, message]);
  },
  frameLength(start) {
    if (start.length < HEADER_BYTES) return undefined;
    const length = start.readUInt16BE(4);
    if (start.readUInt16BE(2) !== 0 || length < 3 || length > LONGEST_MESSAGE)
      throw new Error("the answer is not Modbus TCP: check the port and transmission_mode");
    return HEADER_BYTES + length;
  },
  unwrap: (frame, serial) => (frame.readUInt16BE() === serial ? frame.subarray(HEADER_BYTES) : undefined),
};

function crc16(bytes: Buffer): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let i = 0; i < 8; i++) crc = (crc >> 1) ^ ((crc & 1) * 0xa001);
  }
  return crc;
}

const rtu: Framing = {
  wrap(message) {
    const crc = crc16(message);
    return Buffer.from([...message, crc & 0xff, crc >> 8]);
  },
  frameLength: (start) => (start.length < 3 ? undefined : 5 + (start[1]! >= 0x80 ? 0 : start[2]!)),
  unwrap(frame) {
    if (crc16(frame) !== 0) throw new Error("the answer's CRC is wrong");
    return frame.subarray(0, -2);
  },
};

function lrc(bytes: Buffer): number {
  return -bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;
}

const ascii: Framing = {
  wrap: (message) =>
    Buffer.from(
      `:${Buffer.from([...message, lrc(message)])
        .toString("hex")
        .toUpperCase()}\r\n`,
    ),
  frameLength(start) {
    const end = start.indexOf("\n");
    if (end < 0 && start.length > 2 * LONGEST_MESSAGE + 5) throw new Error("the answer's line does not end");
    return end < 0 ? undefined : end + 1;
  },
  unwrap(frame) {
    const hex = /^:((?:[\da-f]{2}){4,})\r\n$/i.exec(frame.toString("latin1"))?.[1];
    if (hex === undefined) throw new Error("the answer is not Modbus ASCII: check the port and transmission_mode");
    const bytes = Buffer.from(hex, "hex");
    if (lrc(bytes) !== 0) throw new Error("the answer's LRC is wrong");
    return bytes.subarray(0, -1);
  },
};

export const FRAMINGS: Readonly<Record<ModbusOptions["transmission_mode"], Framing>> = {
  auto: tcp,
  TCP: tcp,
  RTUoverTCP: rtu,
  ASCIIoverTCP: ascii,
};
