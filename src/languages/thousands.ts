/** 500000 as "500,000". `toLocaleString` would load ICU's data, which slows every start by 20 ms. */
export function withCommas(count: number): string {
  return String(count).replace(/\B(?=(?:\d{3})+$)/g, ",");
}
