import type { Writable } from 'node:stream';
import { deferred, settlesWithin } from '../waiting.ts';

/** How long a reader gets for the rest of the output, once nobody should wait for it. */
const PATIENCE_MS = 2000;

let abandoned = false;

const hurried = deferred<void>();

/** Says that this process was told to stop, so that a reader that has stalled can't hold it up. */
export const hurry: () => void = hurried.resolve;

/**
 * Resolves once all that was written to `stream` has left this process, or can't. It gives up a little after `hurry`,
 * or a little after the call if the output is `optional`, as stderr is: many clients pipe it and never read it.
 */
export async function drained(stream: Writable, { optional = false } = {}): Promise<void> {
  if (!stream.writable) return;
  const written = new Promise((resolve) => stream.write('', resolve));
  if (!optional) await Promise.race([written, hurried.promise]);
  if (!(await settlesWithin(written, PATIENCE_MS))) abandoned = true;
}

/** Whether `drained` gave up on a write, which keeps the process alive until it is made to exit. */
export function hasAbandonedOutput(): boolean {
  return abandoned;
}
