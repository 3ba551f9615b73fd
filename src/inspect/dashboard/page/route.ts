import { useEffect, useRef, useState } from 'preact/hooks';
import { type Params, withParams } from './api.ts';

/** Everything that is chosen on the page, kept in the address so that it can be shared. */
export interface PageRoute {
  view: string;
  params: Record<string, string | undefined>;
}

function currentRoute(): PageRoute {
  const [, view = '', query = ''] = /^#\/(\w*)\??(.*)$/s.exec(location.hash) ?? [];
  return { view: view || 'calls', params: Object.fromEntries(new URLSearchParams(query)) };
}

export function href(view: string, params?: Params): string {
  return withParams(`#/${view}`, params);
}

/** Changes some of the view's parameters, without a step in the browser's history. */
export function setParams(changes: Params): void {
  const { view, params } = currentRoute();
  history.replaceState(null, '', href(view, { ...params, ...changes }));
  dispatchEvent(new Event('hashchange'));
}

export function useRoute(): PageRoute {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    const update = (): void => setRoute(currentRoute());
    addEventListener('hashchange', update);
    update();
    return () => removeEventListener('hashchange', update);
  }, []);
  return route;
}

/** Keys that work anywhere on the page, except while typing and in a dialog. */
export function useKeys(actions: Record<string, (() => unknown) | undefined>): void {
  const latest = useRef(actions);
  latest.current = actions;
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      const busy = (event.target as Element).closest('input, textarea, select, dialog');
      const action = latest.current[event.key];
      if (!action || busy || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
}

/** The arrow keys, and j and k, for a short list in which `chosen` is the position of the chosen item or -1. */
export function useListKeys<Item>(items: readonly Item[], chosen: number, choose: (item: Item) => void): void {
  const step = (by: number) => (): void => {
    const item = items[Math.max(0, chosen + by)];
    if (item !== undefined) choose(item);
  };
  useKeys({ ArrowDown: step(1), j: step(1), ArrowUp: step(-1), k: step(-1) });
  useEffect(() => document.querySelector('main .chosen')?.scrollIntoView({ block: 'nearest' }), [chosen]);
}
