import { stringifyJson } from '../../base/json/json.ts';
import { clip, printable } from '../../base/text/printable.ts';
import { formatBytes, formatDuration } from '../../base/text/words.ts';
import type { Exchange, UpstreamExchange } from '../../cassette/tracker.ts';
import { bodyText, fieldPairs } from '../../cassette/upstream/body-text.ts';
import type { UpstreamRequestEntry, UpstreamResponseEntry } from '../../cassette/upstream/entries.ts';
import { beganAt, durationOf, hasFailed, outcomeOf } from '../calls/upstream-span.ts';
import { PAYLOAD_LENGTH, stamp, type TimelineStyle } from './timeline.ts';

const URL_LENGTH = 160;
const PAYLOAD_MARGIN = ' '.repeat(14);

/** The calls whose upstream exchanges have been listed. One that ends after that needs a line of its own. */
const listed = new WeakSet<Exchange>();

function payloadLines(
  entry: UpstreamRequestEntry | UpstreamResponseEntry | undefined,
  mark: string,
  whole = false,
): string[] {
  const headers = whole ? fieldPairs(entry?.headers).map(([name, value]) => `${name}: ${value}`) : [];
  const text = bodyText(entry?.body, whole ? 2 : 0);
  const body = whole ? text.trimEnd().split(/\r?\n/) : [clip(text, PAYLOAD_LENGTH)];
  return [...headers, ...(text === '' ? [] : body)].map((line) => `${mark} ${line}`);
}

function upstreamLine(
  upstream: UpstreamExchange,
  lead: string,
  note: string | undefined,
  style: TimelineStyle,
): string {
  const { request, response } = upstream;
  const { dim, red } = style.colors;
  const outcome = printable(outcomeOf(response));
  const duration = durationOf(upstream);
  const parts = [
    printable(`${request.method} ${style.verbose ? request.url : clip(request.url, URL_LENGTH)}`),
    hasFailed(response) ? red(outcome) : outcome,
    duration !== null && formatDuration(duration),
    response?.bytes && dim(formatBytes(response.bytes)),
    note && dim(note),
  ];
  const line = `${stamp({ ...request, at: beganAt(upstream) }, style)} ${dim(lead)} ${parts.filter(Boolean).join('  ')}`;
  if (!style.verbose) return line;
  const failure = response?.error?.message ? [response.error.message] : [];
  const payloads = [
    ...payloadLines(request, '>', style.whole),
    ...payloadLines(response, '<', style.whole),
    ...failure,
  ];
  return [line, ...payloads.map((text) => PAYLOAD_MARGIN + dim(printable(text)))].join('\n');
}

/** A call's upstream exchanges, to stand right above its response. */
export function linesUnder(exchange: Exchange, style: TimelineStyle): string[] {
  if (!exchange.upstream) return [];
  listed.add(exchange);
  return exchange.upstream.map((upstream) => {
    const note = upstream.candidates.length > 1 ? `likely for ${idOf(exchange)}` : undefined;
    return upstreamLine(upstream, '  ↳', note, style);
  });
}

/** The line for an exchange outside any call, or for one that outlasted its call. Any other is listed with its call. */
export function looseUpstreamLine(upstream: UpstreamExchange, style: TimelineStyle): string | undefined {
  const { cause, response } = upstream;
  if (!cause) return upstreamLine(upstream, '·', 'outside any call', style);
  return response && listed.has(cause) ? upstreamLine(upstream, '·', `outlasted ${idOf(cause)}`, style) : undefined;
}

function idOf({ request }: Exchange): string {
  return `#${printable(clip(stringifyJson(request.body.id), 40))}`;
}
