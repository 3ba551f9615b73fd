import { accessSync, constants, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { option, phrase } from '../base/advice.ts';
import { McprecError, reasonOf, type Warn } from '../base/error.ts';
import { dataFolder, makeFolder } from '../base/files/data-folder.ts';
import { checkOutputFile } from '../base/files/overwrite.ts';
import { isStream } from '../base/files/replace-file.ts';
import { EXTENSION, HEADER_LINE, type RecordedTarget } from '../cassette/entry.ts';
import { fileSink } from '../cassette/file-sink.ts';
import { type CassetteMark, markCassette, newcomersSince, writerOf } from '../cassette/newcomers.ts';
import { CHECKPOINT_START, lastLines, type Protection, SEALED_START } from '../cassette/protection.ts';
import { collectCassette, type Session } from '../cassette/read.ts';
import { CASSETTE_KIND, rewriteCassette } from '../cassette/rewrite.ts';
import { serverLabel } from '../cassette/server-label.ts';
import { entrySink, type Sink } from '../cassette/sink.ts';
import { follows, type Probe, recentProbe } from './recent-probe.ts';

export const DEFAULT_FOLDER = 'cassettes';

export interface DestinationOptions {
  /** The cassette. Without one, a new file is made in `dir`. */
  output?: string;
  dir?: string;
  overwrite?: boolean;
  /** Writes nothing, and leaves it to the caller to replace the cassette: a run that fails leaves the old one as it was. */
  draft?: boolean;
  /** Names a new file, so it must be redacted already. */
  target: RecordedTarget;
  /** Signs or encrypts. An error says why that could not start, and then the cassette is left alone. */
  protection?: Protection | Error;
  warn: Warn;
}

export interface Destination {
  file: string;
  /** Whether the file already holds sessions, which stay. */
  appending: boolean;
  sink: Sink;
  /** Set if nothing will be written. */
  refused?: true;
  /** The entries of a draft, before any signing or encryption. Whole once the recorder is closed. */
  drafted(): Buffer;
  /** A draft's entries, signed and encrypted as asked. */
  protect(entries: Buffer): Buffer;
  /** Where a draft's cassette ended as the recording began. */
  mark?: CassetteMark;
}

function writableFolder(wanted: string, warn: Warn): string {
  try {
    makeFolder(wanted);
    accessSync(wanted, constants.W_OK);
    return wanted;
  } catch (error) {
    const fallback = join(dataFolder(), DEFAULT_FOLDER);
    warn(`cannot write in ${wanted} (${reasonOf(error)}), so using ${fallback}`);
    return fallback;
  }
}

function newestIn(folder: string, label: string): string | undefined {
  try {
    const name = readdirSync(folder)
      .filter((other) => other.startsWith(`${label}-2`) && other.endsWith(EXTENSION))
      .sort()
      .at(-1);
    return name && join(folder, name);
  } catch {
    return undefined;
  }
}

/** How much waits for a server's first word, before a cassette is given up for it all the same. */
const MAX_HELD_BYTES = 2 ** 20;

/**
 * Starts `file` anew. If it holds something, that waits until the server has spoken, so that one which dies as it starts
 * costs nothing. With a probe at hand it waits for the client's first request, which shows whether the probe is its own
 * and so is kept. The sessions that other recorders write to meanwhile are kept too.
 */
function startingAnew(file: string, probe: Probe | undefined, next: Sink, warn: Warn): Sink {
  const { push, cassette } = collectCassette(file);
  const reader = entrySink(push);
  const atStake = sizeOf(file) > HEADER_LINE.length;
  const mark = markCassette(file);
  let held: Buffer[] | undefined = [];
  let size = 0;
  const hasSpoken = ({ messages }: Session): boolean => messages.some(({ from }) => from === 'server');
  const isDue = (): boolean =>
    size > MAX_HELD_BYTES ||
    ((!probe || cassette.sessions.some(({ exchanges }) => exchanges.length > 0)) &&
      (!atStake || cassette.sessions.some(hasSpoken)));
  const start = (lines: Buffer[]): void => {
    const [session] = cassette.sessions;
    held = undefined;
    const probeText = probe && session && follows(probe, session) ? probe.text : '';
    rewriteCassette(file, (current) => {
      const newcomers = newcomersSince(mark, current);
      // A probe that was still closing as this recording began is among them.
      const hasProbe = newcomers.some((line) => writerOf(line) === writerOf(probeText));
      return [HEADER_LINE, hasProbe ? '' : probeText, ...newcomers.map((line) => `${line}\n`)].map((text) =>
        Buffer.from(text),
      );
    });
    next.write(lines);
  };
  return {
    write(lines) {
      if (!held) return next.write(lines);
      held.push(...lines);
      for (const { length } of lines) size += length;
      if (probe || atStake) reader.write(lines);
      if (isDue()) start(held);
    },
    close() {
      if (held && atStake && !cassette.sessions.some(hasSpoken)) {
        warn(`the server said nothing, so ${file} is left as it was`);
        return undefined;
      }
      if (held?.length) start(held);
      return next.close?.();
    },
  };
}

function sizeOf(file: string): number {
  try {
    const stat = statSync(file);
    return stat.isFile() ? stat.size : 0;
  } catch {
    return 0;
  }
}

function newFile({ dir = DEFAULT_FOLDER, target, warn }: DestinationOptions): { file: string; previous?: string } {
  const folder = writableFolder(dir, warn);
  const label = serverLabel(target);
  const stamp = new Date()
    .toISOString()
    .replace(/[-:.Z]/g, '')
    .replace('T', '-');
  const file = join(folder, `${label}-${stamp}-${Math.random().toString(36).slice(2, 6)}${EXTENSION}`);
  return { file, previous: newestIn(folder, label) };
}

/** Why new entries must not be added to `file`, if they must not. Warns where they would only fail an audit. */
function checkAppending(file: string, protection: Protection | undefined, warn: Warn): Error | undefined {
  const lines = lastLines(file);
  const has = (start: string): boolean => lines.some((line) => line.startsWith(start));
  if (has(SEALED_START) && !protection?.encrypts) {
    return new McprecError(phrase`${file} is encrypted, so nothing is added to it without ${option('encryptTo')}`, {
      code: 'would-overwrite',
    });
  }
  if (has(CHECKPOINT_START) && !protection?.signs)
    warn(`${file} is signed, and will fail an audit with a session that is not`);
  if (protection?.signs && !has(CHECKPOINT_START) && has('{"type":'))
    warn(`${file} has sessions that are not signed, so it will fail an audit`);
  return undefined;
}

/** The recorder reports a sink that throws, and lets traffic go on. */
function refusing(file: string, reason: Error): Destination {
  const refuse = (): never => {
    throw reason;
  };
  return { file, appending: false, refused: true, sink: { write: refuse }, drafted: refuse, protect: refuse };
}

function collecting(held: Buffer[]): Sink {
  return {
    write(lines) {
      for (const line of lines) held.push(line);
    },
  };
}

function drafting(file: string, protection: Protection | undefined): Destination {
  checkOutputFile(file, CASSETTE_KIND);
  const held: Buffer[] = [];
  const protect = (entries: Buffer): Buffer => {
    const content: Buffer[] = [];
    const plain = collecting(content);
    const sink = protection?.wrap(plain) ?? plain;
    sink.write([entries]);
    void sink.close?.();
    return Buffer.concat(content);
  };
  const drafted = (): Buffer => Buffer.concat(held);
  return { file, appending: false, sink: collecting(held), drafted, protect, mark: markCassette(file) };
}

/** Why `file` must not be started anew, if it must not. */
function checkReplacing(file: string): Error | undefined {
  try {
    checkOutputFile(file, CASSETTE_KIND);
    return undefined;
  } catch (error) {
    return error as Error;
  }
}

/**
 * Decides which cassette a recording goes to. Nothing is written before the first batch. Only a draft can be refused
 * at once: it has no client whose traffic must go on.
 */
export function openDestination(options: DestinationOptions): Destination {
  const { output, overwrite, draft, protection, warn } = options;
  const { file, previous } = output === undefined ? newFile(options) : { file: output, previous: output };
  if (protection instanceof Error) return refusing(file, protection);
  if (draft) return drafting(file, protection);
  const appending = output !== undefined && !overwrite;
  const refusal = appending ? checkAppending(file, protection, warn) : checkReplacing(file);
  if (refusal) return refusing(file, refusal);
  const probe = appending || previous === undefined ? undefined : recentProbe(previous, protection);
  const sink = protection?.wrap(fileSink(file), file) ?? fileSink(file);
  return {
    file,
    appending: appending && sizeOf(file) > 0,
    sink: (overwrite || probe) && !isStream(file) ? startingAnew(file, probe, sink, warn) : sink,
    drafted: () => Buffer.alloc(0),
    protect: (entries) => entries,
  };
}
