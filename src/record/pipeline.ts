import { type Phrase, phrase, word } from '../base/advice.ts';
import { errorPhrase, type Warn } from '../base/error.ts';
import type { Entry } from '../cassette/entry.ts';
import type { Sink } from '../cassette/sink.ts';
import type { Side } from '../protocol/message.ts';
import type { Redactor } from '../redact/redactor.ts';
import type { Ending, WireEvent } from '../transport/connection.ts';
import { Batch } from './batch.ts';
import { type Channel, type Opening, SessionEncoder, type Untimed } from './session-encoder.ts';

/** How long traffic waits to be written, and so about what a SIGKILL can lose. */
const FLUSH_MS = 25;

export interface PipelineOptions {
  sinks: Sink[];
  redactor: Redactor;
  warn: Warn;
  onSessionEnd?(): void;
}

/** One session being recorded. Its methods only queue, so they cost the traffic next to nothing, and never throw. */
export interface SessionRecorder {
  readonly id: string;
  /** A chunk of a stdio stream, cut anywhere. */
  bytes(channel: Channel, chunk: Buffer): void;
  event(from: Side, event: WireEvent): void;
  /** Queues the making of entries, which must come out redacted. */
  entries(make: () => Untimed<Entry>[]): void;
  /** Whether the server has sent a message yet. */
  serverHasSpoken(): boolean;
  /** Whether a request of the client is still unanswered. */
  owesReply(): boolean;
  /** Writes the closing entry. Whatever comes later is dropped. */
  close(ending: Ending): void;
}

export interface Pipeline {
  /** The target is redacted here. Any number of sessions may be open at once. */
  open(opening: Opening): SessionRecorder;
  /** Writes what is queued now. */
  flush(): void;
  /** Closes the open sessions, then the sinks. Resolves to what went wrong along the way, all of it already warned of. */
  close(): Promise<Error[]>;
}

/** The pipeline from the wire to the sinks. It fails open: a sink that throws is dropped with a warning. */
export function createPipeline({ sinks, redactor, warn, onSessionEnd }: PipelineOptions): Pipeline {
  const working = new Set(sinks);
  const sessions = new Set<SessionRecorder>();
  const failures: Error[] = [];
  const remarked = new Set<string>();
  const batch = new Batch();
  let queue: (() => void)[] = [];
  let timer: NodeJS.Timeout | undefined;

  const remark = (kind: string, message: Phrase): void => {
    if (!remarked.has(kind)) warn(message);
    remarked.add(kind);
  };
  const fail = (error: unknown, message: Phrase): void => {
    const kind = word(message);
    if (!remarked.has(kind)) failures.push(error instanceof Error ? error : new Error(String(error)));
    remark(kind, message);
  };

  function flush(): void {
    clearTimeout(timer);
    timer = undefined;
    const jobs = queue;
    queue = [];
    for (const job of jobs) {
      try {
        job();
      } catch (error) {
        fail(error, phrase`some traffic was passed on but not recorded: ${errorPhrase(error)}`);
      }
    }
    const lines = batch.take();
    if (lines.length === 0) return;
    for (const sink of working) {
      try {
        sink.write(lines);
      } catch (error) {
        working.delete(sink);
        fail(error, phrase`${errorPhrase(error)}\n\n  Traffic goes on, but no more of it is recorded there.`);
      }
    }
  }

  function open(opening: Opening): SessionRecorder {
    const encoder = new SessionEncoder({ batch, redactor, remark });
    const time = new Date();
    const start = performance.now();
    const later = (job: () => void): void => {
      if (!sessions.has(session)) return;
      const now = performance.now();
      queue.push(() => {
        encoder.at = Math.round((now - start) * 1000) / 1000;
        job();
      });
      timer ??= setTimeout(flush, FLUSH_MS);
    };
    const session: SessionRecorder = {
      id: encoder.id,
      bytes: (channel, chunk) => later(() => encoder.bytes(channel, chunk)),
      event: (from, event) => later(() => encoder.event(from, event)),
      entries(make) {
        later(() => {
          for (const entry of make()) encoder.entry(entry);
        });
      },
      serverHasSpoken() {
        if (!encoder.serverHasSpoken) flush();
        return encoder.serverHasSpoken;
      },
      owesReply() {
        flush();
        return encoder.owed.any;
      },
      close(ending) {
        later(() => encoder.close(ending));
        if (sessions.delete(session)) onSessionEnd?.();
      },
    };
    sessions.add(session);
    later(() => encoder.open(opening, time));
    return session;
  }

  async function close(): Promise<Error[]> {
    for (const session of sessions) session.close({});
    flush();
    const closing = [...working].map(async (sink) => sink.close?.());
    working.clear();
    await Promise.all(closing.map((done) => done.catch((error: unknown) => fail(error, errorPhrase(error)))));
    return failures;
  }

  return { open, flush, close };
}
