import { COMPLETE, DISCOVER, INITIALIZE, LISTEN, PING, SET_LOG_LEVEL } from '../../protocol/methods.ts';

const REPEATABLE = new Set([INITIALIZE, DISCOVER, LISTEN, PING, COMPLETE, SET_LOG_LEVEL]);

/** Whether asking again changes nothing, so that how often a client asks is down to its cache or its timing. */
export function mayRepeat(method: string): boolean {
  return REPEATABLE.has(method) || /\/(list|read|get|result|subscribe|unsubscribe)$/.test(method);
}

/** Whether clients cache the answer, and so may leave out a request that they made when it was recorded. */
export function isCached(method: string): boolean {
  return /\/(list|read)$/.test(method);
}
