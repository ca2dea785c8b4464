/** From here on, a reason code is a failure. */
export const FIRST_FAILURE = 0x80;

/** The codes of MQTT 3.1.1's CONNACK, and the usual ones of MQTT 5. */
const REASONS = new Map([
  [1, "it does not speak this version of MQTT"],
  [2, "the client ID is not valid"],
  [3, "it is unavailable"],
  [4, "wrong user name or password"],
  [5, "not authorized"],
  [0x84, "it does not speak this version of MQTT"],
  [0x85, "the client ID is not valid"],
  [0x86, "wrong user name or password"],
  [0x87, "not authorized"],
  [0x88, "it is unavailable"],
  [0x8b, "it is shutting down"],
  [0x8e, "another client has the same ID"],
  [0x90, "the topic is not valid"],
  [0x94, "the topic alias is not valid"],
  [0x95, "the packet is too large"],
  [0x97, "a quota is exceeded"],
  [0x99, "the payload's format is not valid"],
  [0x9a, "it does not retain messages"],
  [0x9b, "it does not support this QoS"],
]);

export function describeReason(code: number): string {
  return REASONS.get(code) ?? `reason code ${code}`;
}

/** Whether the failure lies in the message itself. */
export function blamesMessage(code: number): boolean {
  return code === 0x90 || code === 0x95 || code === 0x99;
}
