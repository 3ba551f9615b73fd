import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { count } from '../../../base/text/words.ts';
import type { CallRow, Page } from '../api-types.ts';
import { api, type Params, withParams } from './api.ts';
import { CallLine, type Scale, scaleOf } from './call-row.tsx';
import { span } from './format.ts';
import { useApi } from './live.ts';
import { Empty, Failure } from './parts.tsx';
import { setParams, useKeys } from './route.ts';
import { useViewport } from './use-viewport.ts';

/** Rows are fetched in blocks, with one to spare above the view and about two below. */
const BLOCK = 100;
const LIVE_GAP_MS = 60;

interface CallListProps {
  filter: Params;
  sort?: string;
  chosen?: string;
  /** Starts at the newest call, and stays there while calls come in. */
  follow?: boolean;
}

function Heading({ column, sort, children }: { column: string; sort?: string; children: string }): VNode {
  const sorted = column === (sort ?? 'time');
  return (
    <button
      type="button"
      class={column}
      aria-pressed={sorted}
      onClick={() => setParams({ sort: sorted || column === 'time' ? '' : column })}
    >
      {children}
      {sorted && sort ? ' ↓' : ''}
    </button>
  );
}

/** Any number of calls. Only the rows in view exist, and only those near it are fetched. */
export function CallList({ filter, sort, chosen, follow = false }: CallListProps): VNode {
  const query = { ...filter, sort };
  const identity = withParams('calls', query);
  const [offset, setOffset] = useState(0);
  const { data, error } = useApi<Page<CallRow>>(
    withParams('calls', { ...query, offset, limit: 4 * BLOCK }),
    LIVE_GAP_MS,
  );
  const total = data?.total ?? 0;
  const view = useViewport(total);
  const [following, setFollowing] = useState(follow && !sort && !chosen);
  const [wanted, setWanted] = useState<number>();
  /** The chosen call's place in the list, which the keys move on from even before its row has been fetched. */
  const cursor = useRef<number | undefined>(undefined);

  const rowAt = (position: number): CallRow | undefined => data?.items[position - data.offset];
  const known = Array.from({ length: view.count }, (_, index) => rowAt(view.first + index) ?? []).flat();
  // A new scale moves every bar, so it waits until the user's scrolling has come to rest.
  const held = useRef<Scale | undefined>(undefined);
  if (!held.current || !view.moving || following) held.current = scaleOf(known);
  const scale = held.current;

  useLayoutEffect(() => setOffset(Math.max(0, Math.floor(view.first / BLOCK) - 1) * BLOCK), [view.first]);
  useLayoutEffect(() => {
    if (following && !chosen) view.reveal(total - 1);
    if (wanted === undefined || wanted >= total) return;
    view.reveal(wanted);
    setWanted(undefined);
  }, [total, following, chosen, wanted]);
  useLayoutEffect(() => {
    const index = data?.items.findIndex(({ id }) => id === chosen) ?? -1;
    if (!chosen) cursor.current = undefined;
    else if (data && index >= 0) cursor.current = data.offset + index;
  }, [chosen, data]);
  useEffect(() => {
    setFollowing(follow && !sort && !chosen);
    if (!chosen) return follow && !sort ? undefined : view.reveal(0);
    api<{ position: number | null }>(withParams('calls', { ...query, limit: 0, find: chosen })).then(
      ({ position }) => setWanted(position ?? 0),
      () => setWanted(0),
    );
  }, [identity]);

  const choose = async (to: number): Promise<void> => {
    const position = Math.max(0, Math.min(total - 1, to));
    cursor.current = position;
    view.reveal(position);
    const row =
      rowAt(position) ??
      (await api<Page<CallRow>>(withParams('calls', { ...query, offset: position, limit: 1 }))).items[0];
    if (row && cursor.current === position) setParams({ call: row.id });
  };
  const step = (by: number) => (): Promise<void> =>
    choose(cursor.current === undefined ? view.first + (by > 0 ? 0 : view.count - 1) : cursor.current + by);
  useKeys({
    ...{ ArrowDown: step(1), j: step(1), ArrowUp: step(-1), k: step(-1) },
    ...{ PageDown: step(view.count - 2), PageUp: step(2 - view.count) },
    ...{ Home: () => choose(0), End: () => choose(total - 1) },
  });

  const onScroll = (): void => {
    view.onScroll();
    setFollowing(follow && !sort && view.atEnd());
  };
  const toNewest = (): void => {
    setParams({ call: '' });
    setFollowing(true);
  };
  return (
    <div class="call-list">
      <div class="call heading">
        <Heading column="time" sort={sort}>
          Time
        </Heading>
        <span class="name">Name</span>
        <span class="server">Server</span>
        <span class="status">Status</span>
        <Heading column="size" sort={sort}>
          Size
        </Heading>
        <Heading column="tokens" sort={sort}>
          ~Tokens
        </Heading>
        <Heading column="latency" sort={sort}>
          Latency
        </Heading>
        <span class="waterfall">
          Waterfall {known.length > 0 && <i title="The time that the rows in view span">{span(scale.length)}</i>}
        </span>
      </div>
      <div
        ref={view.scroller}
        class="scroller"
        role="listbox"
        aria-label="Calls"
        aria-activedescendant={chosen && 'chosen-call'}
        tabIndex={0}
        onScroll={onScroll}
      >
        <div class="rows" style={{ height: `${view.height}px` }}>
          {view.drawn.map((position) => {
            const [row, top] = [rowAt(position), view.topOf(position)];
            return row ? (
              <CallLine key={row.id} row={row} top={top} chosen={row.id === chosen} scale={scale} />
            ) : (
              <div key={`gap ${position}`} class="call" style={{ top: `${top}px` }} />
            );
          })}
        </div>
        {error && <Failure>{error}</Failure>}
        {data?.total === 0 && <Empty title="No call matches">Loosen the search or the filters, or wait for one.</Empty>}
      </div>
      <footer>
        {data && count(total, 'call')}
        {follow &&
          !sort &&
          (following && !chosen ? (
            <i>following new calls</i>
          ) : (
            <button type="button" class="plain" onClick={toNewest}>
              ↓ Follow new calls
            </button>
          ))}
      </footer>
    </div>
  );
}
