import { expect, test } from "vitest";
import { compileGjson, GjsonLimitError, rawOf, textOf } from "../../src/languages/gjson/index.js";
import { JsonDocument } from "../../src/languages/json/index.js";
import { mutations } from "../support/mutate.js";

const SITE = JSON.stringify({
  site: { city: "Oslo", floors: 3 },
  "app.name": "lift",
  nested: '{"q":[1,2]}',
  grid: [[1, 2], [3, [4]], 5],
  columns: { a: [1, 2], b: [3] },
  cars: [
    { id: "a1", kg: 40, ok: true, stops: ["g", "top"] },
    { id: "a2", kg: 95, ok: "0", stops: ["top"] },
    { id: "b3", kg: 60, stops: [] },
  ],
});

const find = (path, text = SITE) => compileGjson(path)({ document: JsonDocument.of(text), node: 0 });

const PATHS = [
  ["site.city", '"Oslo"'],
  ["app\\.name", '"lift"'],
  ["s?t*.floors", "3"],
  ["*.1.id", '"a2"'],
  ["site.city.x", ""],
  ["cars.3", ""],
  ["cars.#", "3"],
  ["cars.#.kg", "[40,95,60]"],
  ["cars.#.stops.0", '["g","top"]'],
  ["cars.#.stops|0", '["g","top"]'],
  ["cars.#.stops.#", "[2,1,0]"],
  ["cars.#(kg>50).id", '"a2"'],
  ["cars.#(kg>=60)#.id", '["a2","b3"]'],
  ["cars.#(kg>50)#|#", "2"],
  ["cars.#(kg>99)#|#", "0"],
  ["cars.#(kg>99)#.id|#", "[]"],
  ['cars.#[id="b3"].kg', "60"],
  ['cars.#(id%"a*")#.kg', "[40,95]"],
  ['cars.#(id!%"a?")#.kg', "[60]"],
  ['cars.#(stops.#(=="g"))#.id', '["a1"]'],
  ["cars.#(ok)#.id", '["a1","a2"]'],
  ["cars.#(ok==true)#.id", '["a1"]'],
  ["cars.#(ok==~false)#.id", '["a2","b3"]'],
  ["cars.#(ok!=~*)#.id", '["b3"]'],
  ["cars.#(kg>50", ""],
  ["grid.@reverse.0", "5"],
  ["site.@reverse", '{"floors":3,"city":"Oslo"}'],
  ["grid.@flatten", "[1,2,3,[4],5]"],
  ['grid|@flatten:{"deep":true}', "[1,2,3,4,5]"],
  ["site.@keys", '["city","floors"]'],
  ["site.@values", '["Oslo",3]'],
  ["absent.@keys", "[]"],
  ["columns.@group", '[{"a":1,"b":3},{"a":2}]'],
  ["cars.#.{kg}|@join", '{"kg":60}'],
  ['cars.#.{kg}|@join:{"preserve":true}', '{"kg":40,"kg":95,"kg":60}'],
  ["@dig:kg", "[40,95,60]"],
  ["nested.@fromstr.q.1", "2"],
  ["columns.b.@tostr", '"[3]"'],
  ["columns.@pretty", '{\n  "a": [1, 2],\n  "b": [3]\n}\n'],
  ["columns.@pretty|@ugly|@valid|@this", '{"a":[1,2],"b":[3]}'],
  ['{site.city,"n":cars.#,cars.#,absent}', '{"city":"Oslo","n":3,"_":3}'],
  ['[site.floors,!"x",!true,!1.5].@reverse', '[1.5,true,"x",3]'],
  ["..0.site.floors", "3"],
];

test.each(PATHS)("%s", (path, expected) => {
  expect(rawOf(find(path))).toBe(expected);
});

test("text has no exponent, and every digit of an integer", () => {
  const texts = [0, 1, 2, 3].map((i) => textOf(find(String(i), '[1e3,18446744073709551617,null,"a\\nb"]')));
  expect(texts).toEqual(["1000", "18446744073709551617", "", "a\nb"]);
});

test("wildcards do not backtrack without end", () => {
  expect(find(`${"*a".repeat(30)}b`, JSON.stringify({ ["a".repeat(2000)]: 1 }))).toBeUndefined();
});

test("a result that is too deep is refused", () => {
  expect(() => find("[@this]", "[".repeat(1000) + "]".repeat(1000))).toThrow(GjsonLimitError);
});

test("a damaged path gives JSON or nothing", () => {
  const results = Array.from(
    mutations(
      PATHS.map(([path]) => path!),
      1500,
    ),
    (path) => find(path.toString()),
  );
  const found = results.filter((match) => match !== undefined);
  expect(found.length).toBeGreaterThan(100);
  for (const { document, node } of found) expect(() => JSON.parse(document.raw(node))).not.toThrow();
});
