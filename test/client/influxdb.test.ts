import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { type Client, connect, PointError } from "../../src/client/index.js";
import { type InfluxServer, startInfluxdb } from "../support/servers/influxdb.js";
import { launch, missing } from "../support/system.js";

async function all<T>(rows: AsyncIterable<T>) {
  const collected: T[] = [];
  for await (const row of rows) collected.push(row);
  return collected;
}

describe.skipIf(missing("influxd"))("against InfluxDB 1", () => {
  let server: InfluxServer;
  let db: Client;
  beforeAll(async () => {
    server = await startInfluxdb();
    db = connect({
      url: server.url,
      server: "influxdb1",
      database: "app",
      retry: { attempts: Infinity, maxDelayMs: 200 },
      bufferLimit: 20_000,
    });
    await db.createDatabase();
  });
  afterAll(() => db.close().finally(() => server.close()));

  test("ping gives the version", async () => {
    expect(await db.ping()).toEqual({ version: expect.stringMatching(/^1\./), responseTimeMs: expect.any(Number) });
  });

  test("awkward text is refused, or comes back as it was", async () => {
    await db.createDatabase("text");
    const text = fc.string({ unit: fc.constantFrom(...Array.from("ab ,=\"\\#é😀\t\n'")), minLength: 1, maxLength: 4 });
    const expected = fc
      .sample(fc.tuple(text, text, text, text, text), { seed: 8, numRuns: 1500 })
      .flatMap(([name, key, value, field, content], i) => {
        const _measurement = `${name}${i}`;
        try {
          db.write(db.point(_measurement).tag(key, value).string(`${field}_`, content).time(BigInt(i)), {
            database: "text",
          });
          return [{ _measurement, time: BigInt(i), [key]: value, [`${field}_`]: content }];
        } catch (error) {
          if (error instanceof PointError) return [];
          throw error;
        }
      });
    await db.flush();
    const rows = await all(db.query("SELECT * FROM /.*/", { database: "text", includeMeasurement: true }));
    const present = rows
      .sort((a, b) => Number(a.time! - b.time!))
      .map((row) => Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null)));
    expect(expected.length).toBeGreaterThan(150);
    expect(present).toEqual(expected);
  });

  test("typed records round-trip at the int64 limits, with bound parameters", async () => {
    const limits = db.measurement("limits", { tags: ["id", "site?"], fields: { n: "int", f: "float", ok: "bool?" } });
    const records = [
      { id: "' OR 1=1", n: 2n ** 63n - 1n, f: 1e18, time: 1_700_000_000_000_000_001n },
      { id: "other", site: "a", n: -(2n ** 63n), f: 0.1 + 0.2, ok: true, time: 1_700_000_000_000_000_002n },
    ];
    await limits.writeAll(records);
    await db.flush();
    expect(await all(limits.query("SELECT * FROM limits"))).toEqual(records);
    expect(await all(limits.query("SELECT * FROM limits WHERE id = $id", { params: { id: records[0]!.id } }))).toEqual([
      records[0],
    ]);
    await expect(all(db.query("SELEC"))).rejects.toMatchObject({ name: "QueryError", status: 400 });
  });

  test(
    "a restart in mid-run loses nothing, and the million rows stream in a small heap",
    { timeout: 180_000 },
    async () => {
      let restart;
      for (let i = 0; i < 1_000_000; i++) {
        if (i === 100_000) restart = server.restart();
        if (!db.write(db.point("many").int("n", i).time(i, "s"))) await db.drained();
      }
      await Promise.all([restart, db.flush()]);
      const script = `import { connect } from "tickwire/client";
      let sum = 0;
      for await (const row of connect({ url: "${server.url}", server: "influxdb1", database: "app" }).query("SELECT * FROM many")) sum += row.n;
      console.log(sum);`;
      const reader = launch(process.execPath, ["--max-old-space-size=40", "--input-type=module", "-e", script]);
      expect([await reader.exited, Number(reader.stdout())]).toEqual([0, (999_999 * 1_000_000) / 2]);
    },
  );

  test("the examples in the docs type-check and run", { timeout: 120_000 }, async () => {
    const examples = Array.from(readFileSync("docs/client.md", "utf8").matchAll(/^```ts\n([^]*?)^```/gm), ([, code]) =>
      code!.replaceAll("http://127.0.0.1:8086", server.url),
    );
    // Inside the package, so that "tickwire/client" resolves as it does for a user.
    const folder = "build/client-examples";
    mkdirSync(folder, { recursive: true });
    onTestFinished(() => rmSync(folder, { recursive: true }));
    examples.forEach((code, i) => writeFileSync(`${folder}/${i}.ts`, code));
    writeFileSync(
      `${folder}/tsconfig.json`,
      JSON.stringify({
        compilerOptions: { strict: true, target: "es2022", module: "nodenext", types: ["node"], skipLibCheck: true },
      }),
    );
    const compiler = launch("node_modules/.bin/tsc", ["-p", folder]);
    expect([await compiler.exited, compiler.stdout(), examples.length]).toEqual([0, "", 4]);
    for (const [i, code] of examples.entries()) {
      const example = launch(process.execPath, [`${folder}/${i}.js`]);
      const promised = Array.from(code.matchAll(/\/\/ prints (.*)/g), ([, text]) => `${text}\n`).join("");
      expect([await example.exited, example.stderr(), example.stdout()]).toEqual([0, "", promised]);
    }
  });
});
