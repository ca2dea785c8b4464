import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { loadPlugin, processWith } from "../../support/plugins.js";
import { tempFolder } from "../../support/system.js";

const inline = (source: string) => `source = '''\n${source}\n'''`;
const applying = (body: string) => inline(`def apply(m):\n  ${body.replaceAll("\n", "\n  ")}\n  return m`);
const INPUT = "m,b=2,a=é f=1.5,i=2i,u=18446744073709551615u 1700000000000000001";

describe("a metric", () => {
  it.each([
    [
      "m.name += 'é'\nm.tags['ñ'] = m.tags.pop('a')[:2]\nm.fields.clear()\nm.fields['n'] = len(m.name)",
      "mé,b=2,ñ=é n=3i",
    ],
    [
      "m.fields['f'] = int(m.fields['f'])\nm.fields['i'] /= 1\nm.fields['u'] >>= 1\nm.tags.clear()",
      "m f=1i,i=2,u=9223372036854775807i",
    ],
    [
      "m.fields.popitem()\nm.fields.pop('u')\nm.tags.popitem()\nm.fields.update(m.tags, t=True)",
      'm,b=2 b="2",i=2i,t=true',
    ],
    [
      "m.tags.setdefault('a', 'x')\nm.tags.setdefault('c', ''.join(m.tags) + ''.join(m.fields))",
      "m,a=é,b=2,c=abfiu f=1.5,i=2i,u=18446744073709551615u",
    ],
  ])("is changed by %j, also once its lookups are cached", async (body, expected) => {
    const { lines } = await processWith("starlark", applying(body), [INPUT, INPUT, INPUT]);
    expect(lines).toEqual(Array(3).fill(`${expected} 1700000000000000001`));
  });

  it.each([
    ["m.fields['x'] = None", "invalid starlark type starlark.NoneType"],
    ["m.fields['u'] += 0", "cannot represent integer 18446744073709551615 as int64"],
    ["m.tags['x'] = 1", "tag value must be of type 'str'"],
    ["m.fields['x']", 'key "x" not in Fields'],
    ["for k in m.tags: m.tags.pop(k)", "pop: cannot delete during iteration"],
    ["m.time = 1 << 63", "type error: unrepresentable time"],
    ["m.tags = {}", "cannot set tags"],
    ["m.nme = 'a'", 'cannot assign to field "nme" (did you mean .name?)'],
    ["Metric('a', {'t': 1})", "The type starlark.Int is unsupported as type of value for tags"],
    ["return (m,)", "invalid type returned: tuple"],
  ])("is dropped by %j", async (body, reason) => {
    const { lines, logs } = await processWith("starlark", applying(body), [INPUT]);
    expect(lines).toEqual([]);
    expect(logs.join("\n")).toContain(reason);
  });

  it("keeps tags apart across series that share a step", async () => {
    const hosts = ["a", "b", "c", "a", "c", "b"];
    const { lines } = await processWith(
      "starlark",
      applying("m.tags['to'] = m.tags.pop('h')"),
      hosts.map((host) => `m,h=${host} v=1 1`),
    );
    expect(lines).toEqual(hosts.map((host) => `m,to=${host} v=1 1`));
  });

  it("reads and writes its time to the nanosecond", async () => {
    const times = [
      0n,
      -1n,
      2n ** 53n - 2n,
      2n ** 53n + 1n,
      -(2n ** 53n),
      1699999999999999999n,
      1700000000499999999n,
      -9223372036854775000n,
      9223372036854775000n,
    ];
    const { lines } = await processWith(
      "starlark",
      applying("m.fields['v'] = m.time\nm.time += 1"),
      times.map((time) => `m v=0i ${time}`),
    );
    expect(lines).toEqual(times.map((time) => `m v=${time}i ${time + 1n}`));
  });
});

it("emits new metrics and copies, once each", async () => {
  const body =
    "c = deepcopy(m, track=True)\nc.tags['copy'] = 'yes'\nreturn [m, c, c, 7, Metric('new', fields={'v': 2})]";
  const { lines, logs } = await processWith("starlark", applying(body), ["m v=1 5"], { clock: new VirtualClock(1000) });
  expect(lines).toEqual(["m v=1 5", "m,copy=yes v=1 5", "new v=2i 1000000000"]);
  expect(logs.join("\n")).toMatch(/Duplicate metric[^]*Invalid type returned in list: int/);
});

it("does not change a metric that it has emitted", async () => {
  const body = "kept = state.setdefault('m', deepcopy(m))\nkept.fields['v'] += 1\nreturn kept";
  const { lines } = await processWith("starlark", applying(body), ["m v=0i 1", "m v=0i 2"]);
  expect(lines).toEqual(["m v=1i 1", "m v=2i 1"]);
});

it("drops only the failing metric, with a backtrace into the config, and renews the budget", async () => {
  const toml = `${applying("for i in range(m.fields['n']): pass")}\nmax_steps = 1000`;
  const { lines, logs } = await processWith("starlark", toml, ["m n=900i 1", "m n=2000i 2", "m n=900i 3"]);
  expect(lines).toEqual(["m n=900i 1", "m n=900i 3"]);
  expect(logs.join("\n")).toMatch(/test\.conf:4:3: in apply\s+Error: the script took more than 1000 steps/);
});

it("freezes globals but not state or constants, and logs", async () => {
  const source = `load("logging.star", "log")
seen = []
state = {"n": [1]}
def apply(m):
  state["n"].append(2)
  table["list"].append(2.0)
  log.warn(catch(lambda: seen.append(1)))
  print(state, table)`;
  const { logs } = await processWith(
    "starlark",
    `${inline(source)}\nconstants = { table = { list = [9007199254740993] } }`,
    ["m v=1 1"],
  );
  expect(logs).toContain("W! [processors.starlark] append: cannot append to frozen list");
  expect(logs).toContain('D! [processors.starlark] {"n": [1, 2]} {"list": [9007199254740993, 2.0]}');
});

it.each([
  ["", "exactly one of source and script"],
  [`${applying("pass")}\nscript = "a.star"`, "exactly one of source and script"],
  ['script = "absent.star"', "absent.star"],
  [inline("def aply(m): pass"), "apply is not defined (did you mean aply?)"],
  [inline("def apply(): pass"), "apply function must take 1 parameter(s)"],
  [inline("x = 1 // 0"), "floored division by zero"],
  [inline('load("jsn.star", "json")'), 'did you mean "json.star"?'],
  [`${applying("pass")}\nconstants = { state = 1 }`, "reserved name"],
  [`${applying("pass")}\nmax_size = "1GiB"`, "must be from"],
])("refuses %j", async (toml, message) => {
  await expect(loadPlugin("processors", "starlark", toml)).rejects.toThrow(message);
});

describe("load", () => {
  function folderWith(files: Record<string, string | Buffer>) {
    const folder = tempFolder();
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
    return folder;
  }

  it("reads files beside and below the script, each once and frozen", async () => {
    const folder = folderWith({
      "main.star":
        'load("lib/a.star", "a")\nload("lib/b.star", "b")\ndef apply(m):\n  m.fields.update(same=a == b, e=catch(b()))\n  return m',
      "lib/a.star": 'load("b.star", "b")\na = b',
      "lib/b.star": Buffer.from("\ufeffl = []\r\ndef b(): return l.clear\r\n", "utf16le"),
    });
    const { lines } = await processWith("starlark", `script = '${join(folder, "main.star")}'`, ["m v=1 1"]);
    expect(lines).toEqual(['m e="clear: cannot clear frozen list",same=true,v=1 1']);
  });

  it("warns of a file in a legacy code page", async () => {
    const directory = folderWith({ "old.star": Buffer.from('pass\nx = "Köln"', "latin1") });
    const source = inline('load("old.star", "x")\ndef apply(m): pass');
    const { logs } = await loadPlugin("processors", "starlark", source, { directory });
    expect(logs.join()).toContain("old.star:2: a character here is not UTF-8");
  });

  it.each([
    ["../outside.star", "only files in its own folder or below"],
    ["link.star", "only files in its own folder or below"],
    ["notes.txt", "ends in .star"],
    ["loop.star", "in a cycle"],
    ["other.star", "name x not found in module other.star"],
  ])("refuses %s", async (name, message) => {
    const folder = folderWith({
      "outside.star": "x = 1",
      "in/notes.txt": "x = 1",
      "in/loop.star": 'load("loop.star", "x")',
      "in/other.star": "y = 1",
    });
    symlinkSync(join(folder, "outside.star"), join(folder, "in/link.star"));
    const loading = loadPlugin("processors", "starlark", inline(`load("${name}", "x")`), {
      directory: join(folder, "in"),
    });
    await expect(loading).rejects.toThrow(message);
  });
});
