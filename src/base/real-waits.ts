// What the build gives a module in place of node:timers/promises, which a test's fake timers replace too.
import { startImmediate, startTimeout, stopTimeout } from './real-time.ts';

function wait<Value>(
  ms: number,
  value?: Value,
  { signal, ref = true }: { signal?: AbortSignal; ref?: boolean } = {},
): Promise<Value | undefined> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => {
      stopTimeout(timer);
      reject(signal?.reason);
    };
    const timer = startTimeout(() => {
      signal?.removeEventListener('abort', abort);
      resolve(value);
    }, ms);
    if (!ref) timer.unref();
    signal?.addEventListener('abort', abort, { once: true });
  });
}

const nextTurn = (): Promise<void> => new Promise((resolve) => startImmediate(resolve));

export { nextTurn as setImmediate, wait as setTimeout };
