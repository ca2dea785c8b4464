import { crc32 } from "node:zlib";

/** A checksum of line protocol that no order of lines or fields changes. */
export class Digest {
  count = 0;
  private sum = 0;

  add(text: string): this {
    for (const line of text.split("\n")) {
      if (line === "") continue;
      const [start, end] = [line.indexOf(" "), line.lastIndexOf(" ")];
      // An aggregate is stamped by the clock, and its sums depend on the rounding of each step.
      const content = line.slice(0, start).includes("_stats,")
        ? ""
        : line
            .slice(start + 1, end)
            .split(",")
            .sort()
            .join() + line.slice(end);
      this.sum = (this.sum + crc32(line.slice(0, start) + content)) % 2 ** 48;
      this.count++;
    }
    return this;
  }

  toString(): string {
    return `${this.count} lines, sum ${this.sum}`;
  }
}
