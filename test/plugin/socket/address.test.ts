import { expect, test } from "vitest";
import { describeAddress, parseSocketAddress } from "../../../src/plugin/socket/address.js";

test.each([
  ["tcp://:8094", { transport: "tcp", family: 0, host: "", port: 8094 }],
  ["tcp4://localhost:http", { family: 4, host: "localhost", port: 80 }],
  ["udp6://[::1]:53", { transport: "udp", family: 6, host: "::1", port: 53 }],
  ["udp://239.0.0.1%eth0:9", { host: "239.0.0.1", zone: "eth0", port: 9 }],
  ["udp://239.0.0.1:9%eth0.7", { host: "239.0.0.1", zone: "eth0.7", port: 9 }],
  ["unix:///run/a b.sock", { transport: "unix", path: "/run/a b.sock" }],
])("reads %s", (text, expected) => {
  expect(parseSocketAddress(text)).toMatchObject(expected);
});

test.each([
  [":8094", /needs a scheme/],
  ["tcp://localhost", /needs a port/],
  ["tcp://::1:80", /needs a port/],
  ["tcp://:65536", /above 65535/],
  ["tcp://:no-such-service", /neither a port/],
  ["sctp://:1", /unknown protocol "sctp"/],
  ["unixgram:///tmp/x", /no unixgram sockets/],
  ["vsock://3:80", /no vsock sockets/],
  ["unix://", /needs a path/],
  [`unix:///${"x".repeat(120)}`, /bytes long/],
])("refuses %s", (text, message) => {
  expect(() => parseSocketAddress(text)).toThrow(message);
});

test("a default scheme stands in, and IPv6 is printed in brackets", () => {
  expect(describeAddress(parseSocketAddress("[::1]:80", "tcp"))).toBe("tcp://[::1]:80");
});
