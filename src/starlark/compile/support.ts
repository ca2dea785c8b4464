import { type EvalError, fail, type Frame } from "../errors.js";
import { getAttribute } from "../library/attributes.js";
import * as arithmetic from "../runtime/arithmetic.js";
import { call, Callable, ScriptFunction } from "../runtime/callable.js";
import { compare, equals } from "../runtime/compare.js";
import { Dict } from "../runtime/dict.js";
import { iterate } from "../runtime/iteration.js";
import { asEvalError, meter, refill, tooDeep } from "../runtime/meter.js";
import * as operations from "../runtime/operations.js";
import { List, Tuple } from "../runtime/sequences.js";
import { refuseAttributeAssignment, refuseIndexAssignment, truth } from "../runtime/value.js";

function unwind(thrown: unknown, frame: Frame): EvalError {
  const error = asEvalError(thrown);
  error.frames.push(frame);
  return error;
}

/** Every name that compiled code may use. */
export const SUPPORT = {
  ...arithmetic,
  ...operations,
  Callable,
  Dict,
  List,
  ScriptFunction,
  Tuple,
  call,
  compare,
  equals,
  fail,
  getAttribute,
  iterate,
  meter,
  refill,
  refuseAttributeAssignment,
  refuseIndexAssignment,
  tooDeep,
  truth,
  unwind,
};

export type Support = typeof SUPPORT;
