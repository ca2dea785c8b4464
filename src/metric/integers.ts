export const MIN_INT64 = -(2n ** 63n);
export const MAX_INT64 = 2n ** 63n - 1n;
export const MAX_UINT64 = 2n ** 64n - 1n;

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** The one spelling of an integer: a number while it is safe, a bigint beyond. */
export function narrowInteger(value: bigint): number | bigint {
  return value >= -MAX_SAFE && value <= MAX_SAFE ? Number(value) : value;
}

export function fitsInteger(value: number | bigint, type: "int" | "uint"): boolean {
  if (typeof value === "number" && !Number.isInteger(value)) return false;
  return type === "int" ? value >= MIN_INT64 && value <= MAX_INT64 : value >= 0 && value <= MAX_UINT64;
}
