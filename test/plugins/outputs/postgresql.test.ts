import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from "vitest";
import type { Metric } from "../../../src/metric/metric.js";
import type { WriteResult } from "../../../src/plugin/contracts.js";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { compileSqlTemplate } from "../../../src/plugins/outputs/postgresql/templates.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";
import { type Postgres, POSTGRES, startPostgres } from "../../support/servers/postgresql.js";
import { eventually, missing } from "../../support/system.js";

describe.skipIf(missing(POSTGRES))("outputs.postgresql", () => {
  let server: Postgres;
  beforeAll(async () => void (server = await startPostgres()));
  beforeEach(async () => {
    await server.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public");
  });
  afterAll(() => server.close());

  const sql = (text: string) => server.sql(text);
  const columnsOf = (table: string) =>
    sql(`SELECT concat_ws(' ', attname, atttypid::regtype, col_description(attrelid, attnum)) FROM pg_attribute
      WHERE attrelid = '${table}'::regclass AND attnum > 0 ORDER BY attnum`);
  const reasons = ({ rejected = [] }: WriteResult) =>
    Object.fromEntries(rejected.map(({ index, reason }) => [index, reason]));
  const like = (text: string) => expect.stringContaining(text);

  async function open(toml = "", connection = "") {
    const clock = new VirtualClock(0);
    const output = await loadPlugin(
      "outputs",
      "postgresql",
      `connection = "${server.address} ${connection}"\n${toml}`,
      { clock },
    );
    await output.start();
    const send = async (metrics: Metric[], signal = new AbortController().signal) =>
      (await output.plugin.write(metrics, signal)) as WriteResult;
    return { send, write: (...lines: string[]) => send(metricsOf(...lines)), logs: output.logs, clock };
  }

  it("creates and extends a table, and keeps every value exact", async () => {
    const { write } = await open();
    await write("m,host=a f=0.1,i=9223372036854775807i,u=18446744073709551615u,B=true 1700000000123456789");
    await write('m,rack=r s="x",f=-0,i=-9223372036854775808i -1500');
    expect(await columnsOf("m")).toEqual([
      "time timestamp without time zone",
      "host text tag",
      "B boolean",
      "f double precision",
      "i bigint",
      "u numeric",
      "rack text tag",
      "s text",
    ]);
    expect(await sql("TABLE m")).toEqual([
      "2023-11-14 22:13:20.123456|a|t|0.1|9223372036854775807|18446744073709551615|null|null",
      "1969-12-31 23:59:59.999998|null|null|-0|-9223372036854775808|null|r|x",
    ]);
  });

  it.each(["", "tags_as_foreign_keys = true"])("keeps odd names and values as text with %j", async (toml) => {
    const odd = `a"b'c\\ $1; --\t\n\\.\n\\Né`;
    const comment = "'COMMENT ON TABLE {{.table}} IS {{quoteLiteral .table.Name}}'";
    const { send } = await open(
      `${toml}\ncreate_templates = ['CREATE TABLE {{.table}} ({{.columns}})', ${comment}]`,
      "standard_conforming_strings=off",
    );
    const [metric] = metricsOf("m v=1");
    expect(
      await send([metric!.setName(odd).setTag(`t${odd}`, odd).setField(odd, odd).setField("null", "\\N")]),
    ).toEqual({ rejected: [] });
    const quoted = (name: string) => `"${name.replaceAll('"', '""')}"`;
    const source = toml === "" ? quoted(odd) : `${quoted(odd)} JOIN ${quoted(`${odd}_tag`)} USING (tag_id)`;
    expect(await sql(`SELECT ${quoted(`t${odd}`)}, ${quoted(odd)}, "null" FROM ${source}`)).toEqual([
      `${odd}|${odd}|\\N`,
    ]);
    expect(await sql("SELECT description FROM pg_description WHERE objoid > 16383 AND objsubid = 0")).toContain(odd);
  });

  it("stores tags once, and JSON with exact numbers", async () => {
    const toml =
      'tags_as_foreign_keys = true\ntags_as_jsonb = true\nfields_as_jsonb = true\ntag_table_suffix = "_t"\ntag_cache_size = 1';
    const { write, send } = await open(
      `${toml}\ntimestamp_column_name = "At"\ntimestamp_column_type = "timestamp with time zone"`,
    );
    for (let i = 0; i < 2; i++) await write('m,k=a u=18446744073709551615u,s="\\\\" 1000', "m b=true");
    expect(await sql("TABLE m_t")).toContain("-3750763034362895579|{}");
    expect(
      await sql('SELECT count(*), "At", tags, fields FROM m JOIN m_t USING (tag_id) GROUP BY 2, 3, 4 ORDER BY 2'),
    ).toEqual([
      '2|1970-01-01 09:00:00+09|{}|{"b": true}',
      '2|1970-01-01 09:00:00.000001+09|{"k": "a"}|{"s": "\\\\", "u": 18446744073709551615}',
    ]);
    expect(reasons(await send([metricsOf("m v=1")[0]!.setField("v", NaN)]))).toEqual({ 0: like("JSON cannot hold") });
  });

  it("gives the tag IDs and column hashes that Telegraf gives", async () => {
    const templates = `["CREATE TABLE {{.table}} ({{.columns}}, PRIMARY KEY (tag_id))", "CREATE TABLE {{.columns.Hash}} ()"]`;
    await (await open(`tags_as_foreign_keys = true\ntag_table_create_templates = ${templates}`)).write("m,k=é v=1");
    expect(await sql("SELECT *, to_regclass('xpvyiya') FROM m_tag")).toEqual(["1139974379063805118|é|xpvyiya"]);
  });

  it("rejects only the rows and tables that the server refuses", async () => {
    await sql(
      "CREATE TABLE m (time timestamp, v bigint CHECK (v <> 13), s text); CREATE VIEW frozen AS SELECT now() AS time, 1 AS v",
    );
    const { send, logs } = await open();
    const metrics = metricsOf(
      'm v="x"',
      "frozen v=1",
      "m v=13i",
      `${"n".repeat(64)} v=1`,
      "m v=2.7",
      "other v=1",
      'm s="\0"',
      "m v=1e30",
    );
    const filler = metricsOf(`m v=1i,s="${"x".repeat(20_000)}"`)[0]!;
    const result = await send([...metrics, ...Array.from({ length: 300 }, () => filler)]);
    expect(reasons(result)).toEqual({
      0: like("bigint"),
      1: like("view"),
      2: like("check constraint"),
      3: like("63 bytes"),
      6: like("0x00"),
      7: like("out of range"),
    });
    expect(result.retry).toBeUndefined();
    expect(await sql("SELECT count(*), sum(v), (SELECT count(*) FROM other) FROM m")).toEqual(["301|302|1"]);
    expect(logs).toContainEqual(like("fractions are cut off"));
  });

  it("leaves out a field that can have no column, and rejects a metric with such a tag", async () => {
    const { write, logs } = await open();
    const long = "é".repeat(32);
    const result = await write(`m,k=a k=1,time=2,xmin=3,${long}=4,v=5`, `m,${long}=a v=6`, "m,time=a v=7", "m time=8");
    expect(reasons(result)).toEqual({ 1: like("63 bytes"), 2: like("reserved"), 3: like("none of") });
    expect(await sql("TABLE m")).toEqual(["1970-01-01 00:00:00|a|5"]);
    expect(logs).toContainEqual(like('"k" shares its column, "time" has a reserved name, "xmin"'));
  });

  it("cuts names at a whole character, and stops at the most columns", async () => {
    const { write } = await open("column_name_length_limit = 5");
    await write("m,abcdef=a éééé=1", `wide ${Array.from({ length: 1700 }, (_, i) => `f${i}=true`).join()}`);
    expect(await sql("SELECT abcde, éé, f0 FROM m, wide")).toEqual(["a|1|t"]);
  });

  it("changes nothing without templates, or with one that fails", async () => {
    await sql("CREATE TABLE m (time timestamp, v float8)");
    for (const templates of ["[]", "['CREATE TABLE half ()', 'nonsense']", "['{{.tabel}}']"]) {
      const { write } = await open(`create_templates = ${templates}\nadd_column_templates = ${templates}`);
      expect(reasons(await write("m v=1,w=2", "m,k=a v=1", "absent v=1"))).toEqual({
        1: like('tag "k" has no column'),
        2: like("does not exist"),
      });
    }
    expect(await sql("SELECT count(*), to_regclass('half') FROM m")).toEqual(["3|null"]);
  });

  it.each([
    [true, { 1: like("check constraint"), 2: like('"new" has no column') }, "1"],
    [false, {}, "3"],
  ])(
    "with foreign_tag_constraint = %s, decides on metrics whose tags cannot be stored",
    async (isSet, rejected, count) => {
      await sql("CREATE TABLE m_tag (tag_id bigint PRIMARY KEY, k text CHECK (k <> 'bad'))");
      const { write } = await open(
        `tags_as_foreign_keys = true\nforeign_tag_constraint = ${isSet}\ntag_table_add_column_templates = []`,
      );
      expect(reasons(await write("m,k=good v=1", "m,k=bad v=1", "m,new=x v=1"))).toEqual(rejected);
      expect(await sql("SELECT count(*), (SELECT k FROM m_tag) FROM m")).toEqual([`${count}|good`]);
    },
  );

  it("notices what others drop or change", async () => {
    const { write, clock } = await open("tags_as_foreign_keys = true");
    await write("m,k=a v=1i");
    for (const change of [
      "DROP TABLE m, m_tag",
      "ALTER TABLE m DROP v",
      "TRUNCATE m, m_tag; ALTER TABLE m ADD FOREIGN KEY (tag_id) REFERENCES m_tag",
    ]) {
      await sql(change);
      expect(await write("m,k=a v=2i")).toEqual({ rejected: [] });
    }
    await sql("ALTER TABLE m ALTER v TYPE float8");
    await clock.advance(61_000);
    await write("m,k=a v=2.5");
    expect(await sql("SELECT k, v FROM m JOIN m_tag USING (tag_id) ORDER BY v")).toEqual(["a|2", "a|2.5"]);
  });

  async function lock(table: string) {
    const holder = await server.connect();
    onTestFinished(() => holder.end());
    await holder.query(`BEGIN; LOCK ${table}`);
  }

  it("keeps a locked table's metrics for later while the others go on", async () => {
    const { write } = await open('retry_max_backoff = "300ms"', "lock_timeout=200ms pool_max_conns=2");
    await write("m v=1");
    await lock("m");
    expect((await write("m v=2", "a v=1", "m v=3", "b v=1")).retry).toMatchObject({
      indexes: [0, 2],
      isolated: true,
      afterMillis: 250,
    });
    expect((await write("m v=2")).retry!.afterMillis).toBe(300);
    expect(await sql("SELECT count(*) FROM a, b")).toEqual(["1"]);
  });

  it("keeps what was not written when a write is aborted or the server goes, and reconnects", async () => {
    const { write, send } = await open();
    await write("m v=1");
    await lock("m");
    const waiting = (count: number) =>
      eventually(async () => expect(await sql("SELECT 1 FROM pg_locks WHERE NOT granted")).toHaveLength(count));
    const stopper = new AbortController();
    const aborted = send(metricsOf("m v=2"), stopper.signal);
    await waiting(1);
    stopper.abort();
    expect((await aborted).retry!.indexes).toEqual([0]);
    const cutOff = write("a v=1", "m v=2", "b v=1");
    await waiting(2);
    await sql("SELECT pg_terminate_backend(pid) FROM pg_locks WHERE NOT granted");
    expect((await cutOff).retry).toMatchObject({ indexes: [1, 2], isolated: false });
    await server.halt();
    expect((await write("m v=2")).retry).toMatchObject({ indexes: [0], isolated: false });
    await server.resume();
    await write("m v=2");
    expect(await sql("SELECT v FROM m")).toEqual(["1", "2"]);
  });

  it("lets two writers create the same tables at once", async () => {
    const writers = await Promise.all([0, 1].map(() => open("tags_as_foreign_keys = true", "pool_max_conns=3")));
    const results = await Promise.all(
      writers.map(({ write }, i) => write(...["a", "b", "c"].map((name) => `${name},k=x f${i}=1`))),
    );
    expect(results).toEqual([{ rejected: [] }, { rejected: [] }]);
    expect(await sql("SELECT count(f0), count(f1) FROM c JOIN c_tag USING (tag_id)")).toEqual(["1|1"]);
  });

  it.each([
    ["pool_max_conns=3 pool_min_conns=2", "2"],
    ["pool_max_conns=1", "0"],
  ])("tidies its connections by %s", async (keys, count) => {
    const { clock } = await open(
      "",
      `${keys} pool_max_conn_idle_time=1s pool_health_check_period=2s application_name=tidy${count}`,
    );
    await clock.advance(2000);
    await eventually(async () =>
      expect(await sql(`SELECT count(*) FROM pg_stat_activity WHERE application_name = 'tidy${count}'`)).toEqual([
        count,
      ]),
    );
  });

  it("needs the type uint8 to use it", async () => {
    await expect(open('uint64_type = "uint8"')).rejects.toThrow("pguint");
    await sql("CREATE DOMAIN uint8 AS numeric");
    await (await open('uint64_type = "uint8"\nschema = ""')).write("m v=18446744073709551615u");
    expect(await sql("SELECT v, pg_typeof(v) FROM m")).toEqual(["18446744073709551615|uint8"]);
  });
});

it.each([
  ["{{.table}} {{.table|quoteLiteral}} {{quoteIdentifier .table.Name}}", `"s"."it's" '"s"."it''s"' "it's"`],
  ['{{(.table.WithSuffix "_" "x").WithSchema ""}} {{.metricTable.WithName "n"}}', `"it's_x" "s"."n"`],
  ["{{.columns}} / {{.allColumns.Keys}}", '"k" text, "v" bigint / "time" timestamp, "k" text'],
  ['{{(.columns.Fields.Concat .table.Columns).Selectors | join ","}}', '"v","time"'],
  ["{{range $i, $c := .columns -}} {{$i}}{{.Name}}:{{$c.IsTag}} {{end}}", "0k:true 1v:false "],
  [
    "{{if .table.Columns.Tags}}some{{else if .columns}}{{len .columns}} {{(first .columns).Identifier}}{{end}}",
    '2 "k"',
  ],
  ["join {{`len` | upper}}", "join LEN"],
])("renders %s", (source, statement) => {
  const table = { schema: "s", name: "it's", columns: [{ name: "time", type: "timestamp", role: "time" }] } as const;
  const columns = [
    { name: "v", type: "bigint", role: "field" },
    { name: "k", type: "text", role: "tag" },
  ] as const;
  expect(
    compileSqlTemplate(source, new VirtualClock(0))({ table, columns, metricTable: table, tagTable: undefined }),
  ).toBe(statement);
});

it.each([
  ["", "create_templates = ['{{nonsense}}']", "not defined"],
  ["", `add_column_templates = ['{{define "a"}}{{end}}']`, "not supported"],
  ["", 'tags_as_foreign_keys = true\ntag_table_suffix = ""', "a name of its own"],
  ["pool_max_conns=0", "", "at least 1"],
  ["pool_size=2", "", "pool_size is not supported"],
])("refuses %j %j", async (keys, toml, message) => {
  await expect(loadPlugin("outputs", "postgresql", `connection = "host=127.0.0.1 ${keys}"\n${toml}`)).rejects.toThrow(
    message,
  );
});
