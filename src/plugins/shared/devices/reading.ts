import type { FieldType, FieldValue } from "../../../metric/layout.js";

/** A value from a device, with the type that its field gets. */
export interface Reading {
  readonly type: FieldType;
  readonly value: FieldValue;
}
