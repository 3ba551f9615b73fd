import { type Json, parseJson, stringifyJson } from '../base/json/json.ts';
import type { Redactor } from './redactor.ts';

/** A value without its secrets. Give a whole message where there is one: redaction knows a message's own fields. */
export function redactValue<Value extends Json>(redactor: Redactor, value: Value): Value {
  // The value has passed the limit on depth once, and the message around it must not count against it.
  return parseJson(redactor.json(stringifyJson(value)), Infinity) as Value;
}
