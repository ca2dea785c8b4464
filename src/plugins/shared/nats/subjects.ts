/** A server closes the connection over a protocol line of more than 4 KiB, which also holds a reply subject. */
export const MAX_SUBJECT_BYTES = 3900;

/** White space would end the subject on the wire, and let the rest pass for commands. */
export function checkSubject(subject: string): string {
  if (Buffer.byteLength(subject) > MAX_SUBJECT_BYTES)
    throw new Error(`the subject is longer than ${MAX_SUBJECT_BYTES} bytes`);
  if (/[ \p{Cc}]|(?:^|\.)(?:\.|$)/u.test(subject))
    throw new Error(`the subject ${JSON.stringify(subject.slice(0, 120))} has white space or an empty part`);
  return subject;
}

/** For streams and consumers, whose names become one part of a subject. */
export function checkName(name: string): string {
  if (!/^[^\s\p{Cc}.*>/\\]{1,255}$/u.test(name))
    throw new Error("a JetStream name needs 1 to 255 characters, and none of white space . * > / \\");
  return name;
}
