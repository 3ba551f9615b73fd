import { createParser } from 'eventsource-parser';
import { useEffect, useRef, useState } from 'preact/hooks';
import { reasonOf } from '../../../base/error.ts';
import { api, apiFetch } from './api.ts';

export type Link = 'connecting' | 'live' | 'offline' | 'locked';

const RETRY_MS = 1000;
/** Some answers change with the clock alone, such as those for the last five minutes. */
const STALE_MS = 15_000;

const news = new EventTarget();
let link: Link = 'connecting';

const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

function setLink(next: Link): void {
  link = next;
  news.dispatchEvent(new Event('link'));
}

async function listen(signal: AbortSignal): Promise<Link> {
  const response = await apiFetch('stream?calls=false', { signal });
  if (response.status === 401) return 'locked';
  if (!response.ok || !response.body) return 'offline';
  setLink('live');
  const parser = createParser({ onEvent: ({ event = '' }) => news.dispatchEvent(new Event(event)) });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let part = await reader.read(); !part.done; part = await reader.read()) parser.feed(part.value);
  return 'offline';
}

/** Keeps the event stream open while the tab is shown. A browser has only six connections for all of a site's tabs. */
export function followChanges(): void {
  let current = new AbortController();
  const connect = async (): Promise<void> => {
    current.abort();
    current = new AbortController();
    const { signal } = current;
    while (!signal.aborted && !document.hidden) {
      const ending = await listen(signal).catch((): Link => 'offline');
      if (!signal.aborted) setLink(ending);
      await sleep(RETRY_MS);
    }
  };
  document.addEventListener('visibilitychange', connect);
  setInterval(() => document.hidden || news.dispatchEvent(new Event('change')), STALE_MS);
  void connect();
}

function useNews(type: string, listener: () => void): void {
  const latest = useRef(listener);
  latest.current = listener;
  useEffect(() => {
    const hear = (): void => latest.current();
    news.addEventListener(type, hear);
    hear();
    return () => news.removeEventListener(type, hear);
  }, [type]);
}

export function useLink(): Link {
  const [state, setState] = useState(link);
  useNews('link', () => setState(link));
  return state;
}

export interface Loaded<Answer> {
  /** While another path loads, this is still the answer for the last one. */
  data?: Answer;
  error?: string;
  /** The path that `data` or `error` is for. */
  path?: string;
}

/**
 * The API's answer for `path`, asked for again when the recordings change, at most once in `gapMs`. With a gap of
 * Infinity it is asked for once. One request is in flight at a time, and the newest path goes next.
 */
export function useApi<Answer>(path: string | undefined, gapMs = 500): Loaded<Answer> {
  const [loaded, setLoaded] = useState<Loaded<Answer>>({});
  const { current: state } = useRef({
    path,
    asked: undefined as string | undefined,
    busy: false,
    stale: false,
    at: 0,
    timer: 0,
  });
  state.path = path;

  const pump = async (): Promise<void> => {
    clearTimeout(state.timer);
    const asked = state.path;
    if (state.busy || asked === undefined || (asked === state.asked && !state.stale)) return;
    const wait = asked === state.asked ? state.at + gapMs - performance.now() : 0;
    if (wait > 0) {
      if (wait < Infinity) state.timer = window.setTimeout(pump, wait);
      return;
    }
    Object.assign(state, { asked, busy: true, stale: false });
    try {
      setLoaded({ data: await api<Answer>(asked), path: asked });
    } catch (error) {
      // A dashboard that has stopped leaves what was shown in place. The header says that it is offline.
      setLoaded((before) => (error instanceof TypeError ? before : { error: reasonOf(error), path: asked }));
    }
    Object.assign(state, { busy: false, at: performance.now() });
    void pump();
  };

  useNews('change', () => {
    state.stale = true;
    void pump();
  });
  useEffect(() => {
    void pump();
    return () => {
      if (state.path === path) state.path = undefined;
    };
  }, [path]);
  return path === undefined ? {} : loaded;
}
