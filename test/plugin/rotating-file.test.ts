import { readdirSync, readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { systemClock } from "../../src/plugin/clock.js";
import { RotatingFile, type RotationOptions } from "../../src/plugin/rotating-file.js";
import { tempFolder } from "../support/system.js";

const START = 1_700_000_000_000;

function open(folder: string, options: Partial<RotationOptions>, name = "m.out") {
  const time = { millis: START };
  const clock = { ...systemClock, millis: () => time.millis };
  const file = new RotatingFile(join(folder, name), {
    intervalMillis: 0,
    maxBytes: 0,
    maxArchives: -1,
    clock,
    ...options,
  });
  return { time, file, write: (...texts: string[]) => texts.forEach((text) => file.write(Buffer.from(text))) };
}

const contents = (folder: string) =>
  readdirSync(folder)
    .sort()
    .map((name) => readFileSync(join(folder, name), "utf8"));

test("rotates by size, and archives of one second do not overwrite each other", () => {
  const folder = tempFolder({ "m.out": "a" });
  const { file, write } = open(folder, { maxBytes: 3 });
  write("b", "c", "defg", "h");
  file.close();
  expect(contents(folder)).toEqual(["abc", "defg", "h"]);
  expect(readdirSync(folder).sort()[0]).toMatch(/^m\.2023-11-1[45]-1700000000\.out$/);
});

test("keeps the newest archives, and leaves other files alone", () => {
  const folder = tempFolder({ "m.my-notes.out": "mine" });
  const { file, write, time } = open(folder, { maxBytes: 1, maxArchives: 2 });
  write("1", "2", "3", "4", "5");
  time.millis += 1000;
  write("6");
  file.close();
  expect(contents(folder)).toEqual(["5", "6", "mine", ""]);
});

test("rotates by age, counted from the last change of a file that was already there", () => {
  const folder = tempFolder({ "m.out": "old" });
  utimesSync(join(folder, "m.out"), 1, 1);
  const { file, write, time } = open(folder, { intervalMillis: 60_000 });
  write("a");
  time.millis += 60_001;
  write("b", "c");
  file.close();
  expect(contents(folder)).toEqual(["old", "ab", "c"]);
});

test("goes on writing when it cannot rotate", () => {
  const folder = tempFolder();
  const errors: Error[] = [];
  const tooLongOnceStamped = "m".repeat(250);
  const { file, write } = open(
    folder,
    { maxBytes: 1, onRotationError: (error) => errors.push(error) },
    tooLongOnceStamped,
  );
  write("a", "b");
  file.close();
  expect([contents(folder), errors.length]).toEqual([["ab"], 1]);
});
