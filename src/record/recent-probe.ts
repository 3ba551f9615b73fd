import { statSync } from 'node:fs';
import { field, type Json, tryParseJson } from '../base/json/json.ts';
import { parseEntry } from '../cassette/parse-entry.ts';
import { CHECKPOINT_START, lastLines, type Protection, SEALED_START } from '../cassette/protection.ts';
import { collectCassette, isProbe, type Session } from '../cassette/read.ts';

/** From a probe's last sign of life to the start of the process that follows it. */
const MOMENT_MS = 10_000;

export interface Probe {
  /** Missing if it is encrypted. */
  session?: Session;
  /** Its lines, as they stand in the file. */
  text: string;
}

function isFresh(file: string): boolean {
  try {
    return Date.now() - statSync(file).mtimeMs <= MOMENT_MS;
  } catch {
    return false;
  }
}

const fieldOf = (line: string | undefined, name: string): Json | undefined => field(tryParseJson(line ?? ''), name);

/** The lines that share the first one's `name`, with the checkpoints that sign them. */
function ownLines(lines: string[], name: 'session' | 'enc'): string[] {
  const owner = fieldOf(lines[0], name);
  // A batch and its checkpoint are one write, so the first checkpoint that follows is the same recorder's.
  const checkpoint = lines.find((line) => line.startsWith(CHECKPOINT_START));
  const chain = fieldOf(checkpoint, 'chain');
  return lines.filter((line) =>
    line.startsWith(CHECKPOINT_START) ? fieldOf(line, 'chain') === chain : fieldOf(line, name) === owner,
  );
}

function sealedProbe(lines: string[]): Probe | undefined {
  const last = lines.findLast((line) => line.startsWith(SEALED_START));
  const enc = fieldOf(last, 'enc');
  if (fieldOf(last, 'probe') !== true) return undefined;
  const start = lines.findIndex((line) => fieldOf(line, 'enc') === enc && fieldOf(line, 'n') === 0);
  return start < 0 ? undefined : { text: `${ownLines(lines.slice(start), 'enc').join('\n')}\n` };
}

function clearProbe(file: string, lines: string[]): Probe | undefined {
  const start = lines.findLastIndex((line) => line.startsWith('{"type":"open",'));
  const own = start < 0 ? [] : ownLines(lines.slice(start), 'session');
  const { push, cassette } = collectCassette(file);
  for (const source of own) {
    const parsed = parseEntry(source, 0);
    if (parsed.kind === 'entry') push(parsed.entry);
  }
  const [session] = cassette.sessions;
  const last = session?.entries.at(-1);
  if (!session?.open || !last || !('at' in last) || !isProbe(session)) return undefined;
  const isRecent = Date.now() - Date.parse(session.open.time) - last.at < MOMENT_MS;
  return isRecent ? { session, text: `${own.join('\n')}\n` } : undefined;
}

/**
 * The last session of `file`, if all it did was probe, a moment ago. A v2 client does so in a process of its own. It
 * must have the `protection` of the recording that it is to join.
 */
export function recentProbe(file: string, protection?: Protection): Probe | undefined {
  const lines = isFresh(file) ? lastLines(file) : [];
  const probe = protection?.encrypts ? sealedProbe(lines) : clearProbe(file, lines);
  return probe?.text.includes(`\n${CHECKPOINT_START}`) === (protection?.signs ?? false) ? probe : undefined;
}

/** Whether `session` is the same client, coming back to the same server. Of an encrypted probe, that is assumed. */
export function follows({ session: probe }: Probe, session: Session): boolean {
  if (!probe) return !isProbe(session);
  const sameTarget = JSON.stringify(probe.open?.target) === JSON.stringify(session.open?.target);
  const [before, now] = [probe.client?.name, session.client?.name];
  return sameTarget && !isProbe(session) && (before === undefined || now === undefined || before === now);
}
