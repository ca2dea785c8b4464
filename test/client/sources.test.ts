import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { line, lines, setUp } from "./recorded-client.js";

const cut = (text: string, size: number) => {
  const bytes = Buffer.from(text);
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
};

test.each([1, 2, 5, 100])("a byte stream may be cut every %i bytes", async (size) => {
  const { db, server } = await setUp();
  const text = '\ufeffm v=12 34\r\n# a "note\nm,t=a\\ b s="é\n\\"x,=" 56\n\nm v=7 89';
  const bytes = () => Readable.from(cut(text, size), { objectMode: false });
  for (const source of [bytes(), bytes().setEncoding("utf8"), Readable.toWeb(bytes())]) {
    await db.writeAll(source);
    await db.flush();
  }
  expect(server.requests.map(({ body }) => body)).toEqual(
    Array(3).fill('m v=12 34\nm,t=a\\ b s="é\n\\"x,=" 56\nm v=7 89\n'),
  );
});

test("a bad line in a stream is named by its place, and the lines before it arrive", async () => {
  const { db, batches } = await setUp();
  const source = Readable.from(cut(`# note\n\n${line(1)}\nbad\n`, 4), { objectMode: false });
  await expect(db.writeAll(source)).rejects.toThrow("line 4 of the line protocol has no fields");
  await db.flush();
  expect(batches()).toEqual([[line(1)]]);
});

test("a stream's line has a limit", async () => {
  const { db } = await setUp();
  const source = Readable.from([Buffer.alloc(2 ** 22 + 1, "#")], { objectMode: false });
  await expect(db.writeAll(source)).rejects.toThrow("is longer than");
});

test.each(['m v=1"x 1', 'm a=1=2,b"c=1', 'm a,b="x"', 'm s="a""'])("%s could swallow later lines", async (text) => {
  const { db } = await setUp();
  expect(() => db.write(text)).toThrow("has a stray");
});

test.each(["error", "drop-latest", "drop-oldest"] as const)(
  "writeAll loses nothing under %s, with a long text or beside other writers",
  async (overflow) => {
    const { db, batches } = await setUp({ overflow, bufferLimit: 3 });
    const typed = db.measurement("m", { fields: { v: "int" } });
    const records = Array.from({ length: 10 }, (_, i) => ({ v: 21 + i, time: BigInt(21 + i) }));
    await Promise.all([db.writeAll(lines(1, 10).join("\n")), db.writeAll(lines(11, 20)), typed.writeAll(records)]);
    await db.flush();
    expect(batches().flat().sort()).toEqual(lines(1, 30).sort());
  },
);

test("a measurement catches stray keys outside literals, and keys that clash", async () => {
  const { db } = await setUp();
  const typed = db.measurement("m", { tags: ["site?"], fields: { v: "int" } });
  const record = { v: 1, stie: "a" };
  // @ts-expect-error: there is no such tag
  expect(() => typed.write(record)).toThrow('"stie"');
  // @ts-expect-error: there is no such tag
  await expect(typed.writeAll([record])).rejects.toThrow('"stie"');
  expect(() => db.measurement("m", { tags: ["v"], fields: { v: "int" } })).toThrow('"v" is taken');
  expect(() => db.measurement("m", { fields: { time: "int" } })).toThrow('"time" is taken');
});
