import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { printable } from '../../../base/text/printable.ts';
import { formatBytes, formatCount, formatLatency } from '../../../base/text/words.ts';
import { subjectName } from '../../calls/call.ts';
import type { CallRow } from '../api-types.ts';
import { clock, day, exactClock, isToday } from './format.ts';
import { setParams } from './route.ts';
import { UpstreamBar } from './upstream.tsx';

/** The stretch of time that the waterfall column shows. */
export interface Scale {
  start: number;
  length: number;
}

export function scaleOf(rows: readonly CallRow[]): Scale {
  const start = Math.min(...rows.map(({ startedAt }) => startedAt));
  const end = Math.max(...rows.map(({ startedAt, latencyMs }) => startedAt + (latencyMs ?? 0)));
  return { start, length: Math.max(1, end - start) };
}

export function toneOf({ status, slow }: CallRow): string {
  return status === 'ok' && slow ? 'slow' : status;
}

function Cells({ row }: { row: CallRow }): VNode {
  const { startedAt, latencyMs, method, name } = row;
  return (
    <>
      <span class="time">
        {isToday(startedAt) ? exactClock(startedAt) : `${day(startedAt).slice(5)} ${clock(startedAt)}`}
      </span>
      <span class="name">
        {row.from === 'server' && <i title="The server asked the client">← </i>}
        <b>{printable(subjectName(row))}</b>
        <i>{printable([subjectName(row) === method && name, row.preview].filter(Boolean).join(' '))}</i>
      </span>
      <span class="server">{printable(row.server)}</span>
      <span class="status" title={row.error ?? undefined}>
        {row.errorCode ?? toneOf(row)}
      </span>
      <span class="size">{latencyMs === null ? '–' : formatBytes(row.responseBytes)}</span>
      <span class="tokens">{formatCount(row.tokens)}</span>
      <span class="latency">{formatLatency(latencyMs)}</span>
    </>
  );
}

interface CallRowProps {
  row: CallRow;
  top: number;
  chosen: boolean;
  scale: Scale;
}

export function CallLine({ row, top, chosen, scale }: CallRowProps): VNode {
  const { startedAt, latencyMs, status } = row;
  // A new scale moves every bar, and changes nothing else of a row.
  const cells = useMemo(() => <Cells row={row} />, [row]);
  const percent = (time: number): number => Math.max(0, Math.min(100, (100 * (time - scale.start)) / scale.length));
  const left = Math.min(status === 'pending' ? 96 : 100, percent(startedAt));
  const width = (status === 'pending' ? 100 : percent(startedAt + (latencyMs ?? 0))) - left;
  return (
    // biome-ignore lint/a11y/useKeyWithClickEvents: the list has the keys.
    <div
      id={chosen ? 'chosen-call' : undefined}
      class={`call ${toneOf(row)}`}
      style={{ top: `${top}px` }}
      role="option"
      tabIndex={-1}
      aria-selected={chosen}
      onClick={() => setParams({ call: row.id })}
    >
      {cells}
      <span class={row.upstream ? 'waterfall nested' : 'waterfall'}>
        <span class="bar" style={{ left: `${left}%`, width: `${width}%` }} />
        {row.upstream?.map((span) => (
          <UpstreamBar key={span.lines[0]} span={span} percent={(ms) => percent(startedAt + ms)} />
        ))}
      </span>
    </div>
  );
}
