import type { MatcherState } from 'vitest';
import { isObject } from '../../base/json/json.ts';
import { count } from '../../base/text/words.ts';
import type { MadeCall } from '../testing/made-calls.ts';
import { callsIn, hasArguments, listed } from './received-calls.ts';

/** A tool's name, alone or with arguments that its call must have. */
export type ExpectedCall = string | { name: string; arguments?: object };

const NAME = 'toHaveCalledToolsInOrder';

/** A misspelt key that is passed over would let any call pass. */
function isExpectedCall(step: unknown): boolean {
  if (typeof step === 'string') return true;
  return isObject(step) && 'name' in step && Object.keys(step).every((key) => key === 'name' || key === 'arguments');
}

function requireUsable(expected: readonly ExpectedCall[], options: { exact?: boolean }): void {
  const { exact = false, ...others } = isObject(options) ? options : { exact: null };
  if (typeof exact !== 'boolean' || Object.keys(others).length > 0) {
    throw new TypeError(`${NAME} takes only { exact: true }, not ${JSON.stringify(options)}`);
  }
  if (!Array.isArray(expected) || !expected.every(isExpectedCall) || (expected.length === 0 && !exact)) {
    throw new TypeError(`${NAME} takes a list such as ['search', { name: 'add', arguments: { title: 'Plum' } }]`);
  }
}

/**
 * Passes when these calls were made in this order. Others may come between them, unless it is `exact`.
 *
 * @example
 * expect(notes).toHaveCalledToolsInOrder(['search_notes', { name: 'add_note', arguments: { title: 'Digest' } }]);
 */
export function toHaveCalledToolsInOrder(
  this: MatcherState,
  received: unknown,
  expected: readonly ExpectedCall[],
  options: { exact?: boolean } = {},
): { pass: boolean; message(): string } {
  requireUsable(expected, options);
  const calls = callsIn(received, NAME);
  const steps = expected.map((step) => (typeof step === 'string' ? { name: step } : step));
  const fits = (call: MadeCall, step: (typeof steps)[number] | undefined): boolean =>
    step !== undefined && this.equals(call.name, step.name) && hasArguments(this, call, step.arguments);

  let found = 0;
  for (const call of calls) {
    if (fits(call, steps[found])) found++;
    else if (options.exact) break;
  }
  const pass = found === steps.length && (!options.exact || calls.length === found);

  const show = (value: unknown): string => this.utils.stringify(value, 10, { min: true });
  const shortfall = (): string => {
    if (calls.length === 0) return 'no tool was called';
    if (found === steps.length) return `${count(calls.length - found, 'more call')} came`;
    const missing = show(expected[found]);
    if (options.exact) return `call ${found + 1} was not ${missing}`;
    return found === 0 ? `${missing} was not called` : `${missing} did not come after ${show(expected[found - 1])}`;
  };
  const message = (): string => {
    const wish = `expected ${pass ? 'not ' : ''}${options.exact ? 'exactly ' : ''}the calls ${show(expected)} in this order`;
    const made = calls.length > 0 ? `. The calls were:${listed(calls)}` : '';
    return `${wish}${pass ? '' : `, but ${shortfall()}`}${made}`;
  };
  return { pass, message };
}
