import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { formatEvent } from '../../transport/http/body.ts';
import type { CallIndex } from './call-index.ts';

const KEEP_ALIVE_MS = 15_000;
const EVENTS_PER_WRITE = 500;

/** Names each list of changes, so that a position in one is never taken for a position in another. */
const listNames = new WeakMap<object, string>();

function nameOf(changes: object): string {
  if (!listNames.has(changes)) listNames.set(changes, randomUUID().slice(0, 8));
  return listNames.get(changes) as string;
}

function event(type: string, data: object, id?: string): string {
  return formatEvent(JSON.stringify(data), { event: type, id });
}

async function nextChange(index: CallIndex, signal: AbortSignal): Promise<boolean> {
  const wait = new AbortController();
  const stop = (): void => wait.abort();
  const timer = setTimeout(stop, KEEP_ALIVE_MS);
  signal.addEventListener('abort', stop);
  try {
    await once(index, 'change', { signal: wait.signal });
    return true;
  } catch {
    return false;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', stop);
  }
}

/**
 * The text of the event stream: all that has happened, then all that does. It is made as the reader takes it, so a slow
 * one costs no memory. Without `calls`, only alerts and the `change` marks are sent.
 */
export async function* eventStream(
  index: CallIndex,
  { lastEventId, calls, signal }: { lastEventId?: string; calls: boolean; signal: AbortSignal },
): AsyncGenerator<string> {
  let [list, position] = [nameOf(index.changes), 0];
  const resumed = /^(\w+)\.(\d+)$/.exec(lastEventId ?? '');
  if (resumed) [list, position] = [resumed[1] as string, Number(resumed[2])];
  let announced: number | undefined;
  while (!signal.aborted) {
    const { changes, revision } = index;
    if (nameOf(changes) !== list) {
      [list, position] = [nameOf(changes), 0];
      yield event('reset', {});
    } else if (position < changes.length) {
      let text = '';
      for (const change of changes.slice(position, position + EVENTS_PER_WRITE)) {
        const id = `${list}.${++position}`;
        if (!('row' in change)) text += event('alert', change, id);
        else if (calls && change.change === position - 1) text += event('call', change.row, id);
      }
      if (text) yield text;
    } else if (announced !== revision) {
      announced = revision;
      yield event('change', { revision });
    } else if (!(await nextChange(index, signal))) yield ': keep-alive\n\n';
  }
}
