import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { processWith } from "../../support/plugins.js";
import { itRefuses } from "../../support/processors.js";
import { tempFolder } from "../../support/system.js";

function lookUp(format: string, contents: (string | Buffer)[], extra = `key = '{{.Tag "host"}}'`) {
  const folder = tempFolder();
  const files = contents.map((_, i) => join(folder, `table${i}`));
  for (const [i, file] of files.entries()) writeFileSync(file, contents[i]!);
  const toml = `files = ${JSON.stringify(files)}\nformat = "${format}"\n${extra}`;
  return processWith("lookup", toml, ["m,host=a v=1", "m,host=b v=2"]);
}

it.each([
  ["json", ['{"a": {"site": "old"}, "c": null}', '\ufeff{"a": {"site": "Köln"}}']],
  ["csv_key_name_value", ['# note\r\n\r\na,site,old, site, "Köln"\r\n,,\r\n']],
  ["CSV_key_values", ["host,site,owner\na,Köln ,\nb,,"]],
  ["csv_key_values", [Buffer.from("\ufeffhost,site\ra,Köln", "utf16le")]],
])("reads %s", async (format, contents) => {
  expect((await lookUp(format, contents)).lines).toEqual(["m,host=a,site=Köln v=1 0", "m,host=b v=2 0"]);
});

it("reads a code page, and keys by a field", async () => {
  const options = `key = '{{.Field "v"}}'\ncharacter_encoding = "windows-1252"`;
  const { lines } = await lookUp("csv_key_name_value", [Buffer.from("2,site,Köln", "latin1")], options);
  expect(lines).toEqual(["m,host=a v=1 0", "m,host=b,site=Köln v=2 0"]);
});

it.each([
  ["json", '{"a": {"n": 1}}', /table0: tag "n" of "a" must be a string/],
  ["json", "[]", /must be a JSON object/],
  ["json", '{"a": {},\n}', /table0.*2/],
  ["csv_key_name_value", "# note\na,site,x,owner", /table0:2: expected 3, 5, 7… cells .* found 4/],
  ["csv_key_values", "host;site\na;x", /table0:1: .*only commas/],
  ["csv_key_values", "host,site\na,x,y", /table0:2: expected 2 cells/],
  ["csv_key_values", 'host,site\na,"x', /table0: .*Quote/],
  ["csv_key_values", "", /header is missing/],
  ["yaml", "", /not one of json/],
])("refuses %s %j", async (format, content, message) => {
  await expect(lookUp(format, [content])).rejects.toThrow(message);
});

it.each([
  ["Hosts,,\nhost,site,owner\na,x,y", /title/],
  ["host,site\na ,x", /white space in "a "/],
  ["host,site", /no tags/],
])("warns about %j", async (content, warning) => {
  expect((await lookUp("csv_key_values", [content])).logs.join("\n")).toMatch(warning);
});

itRefuses("lookup", [
  ['files = ["no-such-file"]\nkey = "k"', /no-such-file: ENOENT/],
  ['files = []\nkey = "k"', /at least one/],
]);
