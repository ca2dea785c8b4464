import { isUtf8 } from "node:buffer";
import { sliceBytes } from "../../../languages/go-template/functions/bytes.js";
import type { TextEdit } from "../../shared/processor/text-edits.js";
import { decodeBase64 } from "../../shared/processor/values.js";
import { isSpaceAt } from "../../shared/text/words.js";

/** Whether the character that covers a position is in the set, or is white space if the set is empty. */
function memberTest(cutset: string): (text: string, at: number) => boolean {
  if (cutset === "") return isSpaceAt;
  const members = new Set(Array.from(cutset, (character) => character.codePointAt(0)));
  return (text, at) => members.has(text.codePointAt((text.codePointAt(at - 1) ?? 0) > 0xffff ? at - 1 : at));
}

export function trim(cutset: string, side: "left" | "right" | "both"): TextEdit {
  const isCut = memberTest(cutset);
  return (text) => {
    let [start, end] = [0, text.length];
    if (side !== "right") while (start < end && isCut(text, start)) start++;
    if (side !== "left") while (start < end && isCut(text, end - 1)) end--;
    return text.slice(start, end);
  };
}

export function trimPrefix(prefix: string): TextEdit {
  return (text) => (text.startsWith(prefix) ? text.slice(prefix.length) : text);
}

export function trimSuffix(suffix: string): TextEdit {
  return (text) => (text.endsWith(suffix) ? text.slice(0, text.length - suffix.length) : text);
}

/** A text that would end up empty stays as it is. */
export function replace(old: string, replacement: string): TextEdit {
  return (text) => (old === "" ? ["", ...Array.from(text), ""] : text.split(old)).join(replacement) || text;
}

export function left(width: number): TextEdit {
  return (text) => (Buffer.byteLength(text) <= width ? text : sliceBytes(text, 0, width));
}

export function fromBase64(text: string): string {
  const bytes = decodeBase64(text);
  return bytes !== undefined && isUtf8(bytes) ? bytes.toString() : text;
}

/** Bytes that are not UTF-8 became U+FFFD when they were read. */
export function replaceInvalid(replacement: string): TextEdit {
  return (text) => text.split(/\ufffd+/).join(replacement);
}
