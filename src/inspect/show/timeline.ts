import { stringifyJson } from '../../base/json/json.ts';
import { clip, printable } from '../../base/text/printable.ts';
import { count, formatDuration } from '../../base/text/words.ts';
import type { Stored } from '../../cassette/entry.ts';
import type { Recorded } from '../../cassette/recorded.ts';
import { type Exchange, latencyOf } from '../../cassette/tracker.ts';
import { estimateTokens, failureOf, titleOf } from '../../protocol/message.ts';

export interface TimelineStyle {
  /** Adds each message's payload. */
  verbose: boolean;
  /** Gives payloads indented and in full, where otherwise they are one clipped line. */
  whole?: boolean;
  colors: Record<'dim' | 'red' | 'cyan' | 'green', (text: string) => string>;
}

export const PAYLOAD_LENGTH = 4000;

export function stamp(entry: Stored, { colors }: TimelineStyle): string {
  return colors.dim(`${(('at' in entry ? entry.at : 0) / 1000).toFixed(3).padStart(8)}s`);
}

/** One message as a line of the live log: when, which way, what, and for a response how it went. */
export function messageLine(message: Recorded, exchange: Exchange | undefined, style: TimelineStyle): string {
  const { dim, red, cyan, green } = style.colors;
  const { text } = message;
  const asked = message.kind === 'response' ? exchange?.request.body : message.body;
  const parts = [printable(clip(asked ? titleOf(asked) : 'response', 120))];
  if (message.kind !== 'notification')
    parts.push(dim(`#${printable(clip(stringifyJson(message.body.id ?? null), 40))}`));
  if (message.kind === 'response' && exchange) parts.push(formatDuration(latencyOf(exchange) ?? 0));
  parts.push(dim(`~${count(estimateTokens(Buffer.byteLength(text)), 'token')}`));
  const failure = message.kind === 'response' ? failureOf(message.body) : undefined;
  if (failure !== undefined) parts.push(`${red('ERROR')} ${printable(clip(failure, 160))}`);
  const line = `${stamp(message.entry, style)} ${message.from === 'client' ? cyan('→') : green('←')} ${parts.join('  ')}`;
  if (!style.verbose) return line;
  const payload = style.whole ? stringifyJson(message.body, 2).split('\n') : [clip(text, PAYLOAD_LENGTH)];
  return [line, ...payload.map((part) => `${' '.repeat(12)}${dim(printable(part))}`)].join('\n');
}

/** A remark at the time of an entry, in line with the messages around it. */
export function remarkLine(entry: Stored, remark: string, style: TimelineStyle): string {
  return `${stamp(entry, style)} ${style.colors.dim('·')} ${remark}`;
}
