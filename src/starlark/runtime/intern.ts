/**
 * For a string that a cache keeps. V8 interns whatever names a property: the result pins no larger string
 * that it was sliced from, and compares with another interned one by pointer.
 */
export function intern(text: string): string {
  const holder = Object.create(null) as Record<string, boolean>;
  holder[text] = true;
  return Object.keys(holder)[0]!;
}
