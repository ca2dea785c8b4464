// A tape lists a document's values in order, three integers each: where the value starts, where it
// ends, and its kind packed with the number of the next node outside it. An object's keys are nodes too.

export const SLOTS = 3;
export const KIND_BITS = 4;
export const KIND_MASK = 7;
/** Set on a string that has an escape or a byte outside ASCII. */
export const NEEDS_DECODING = 8;

export const JsonKind = { null: 0, false: 1, true: 2, number: 3, string: 4, array: 5, object: 6 } as const;
export type JsonKind = (typeof JsonKind)[keyof typeof JsonKind];

export const MAX_JSON_DEPTH = 1000;
/** Keys count too. This bounds what is built from a document of tiny values. */
export const MAX_JSON_VALUES = 10_000_000;
export const MAX_JSON_BYTES = 256 * 1024 * 1024;
