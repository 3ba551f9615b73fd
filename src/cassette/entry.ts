import type { Json } from '../base/json/json.ts';
import type { Side } from '../protocol/message.ts';
import type { MachineFacts } from './machine/facts.ts';
import type { UpstreamEntry, UpstreamFacts } from './upstream/entries.ts';

export const FORMAT = 'mcprec-cassette';
export const FORMAT_VERSION = 1;
export const HEADER_LINE = `${JSON.stringify({ format: FORMAT, version: FORMAT_VERSION })}\n`;
export const EXTENSION = '.mcp.jsonl';

/** Says that the line before it was cut short by a crash, which is no damage. */
export const TORN_LINE = '{"type":"torn"}\n';

/** What was recorded, redacted. It is data: shown as a suggestion, never run or dialled. */
export interface RecordedTarget {
  /** The server's name in a config. */
  name?: string;
  command?: string;
  args?: string[];
  url?: string;
}

export interface OpenEntry {
  type: 'open';
  session: string;
  /** Wall time, in ISO 8601. Every `at` of the session counts from here. */
  time: string;
  /** How the server was reached, such as `stdio`, `http` or `sse`. */
  transport: string;
  target?: RecordedTarget;
  recorder?: string;
  /** Holds only what the other sessions lacked, from `replay --on-miss record`. */
  supplement?: boolean;
  /** The test that `useCassette` recorded it for, as `FILE > SUITE > TEST`. */
  test?: string;
  /** Which of a test's servers it is: by the test's `name` for it, or the `source` of one in the test's process. */
  use?: { name?: string; source?: string; continues?: true };
  /** Unchecked as it is read, so take it through `factsOf`. */
  machine?: MachineFacts;
  /** Set when the server's own HTTP traffic was recorded too. */
  upstream?: UpstreamFacts;
}

interface Timed {
  session: string;
  /** Milliseconds since the session opened, on a monotonic clock. */
  at: number;
}

/** A JSON-RPC message or batch. */
export interface MessageEntry extends Timed {
  type: 'message';
  from: Side;
  /** The HTTP request whose body or response carried it, numbered within the session. */
  stream?: number;
  message: Json;
}

/** A line or body that is not JSON-RPC. */
export interface TextEntry extends Timed {
  type: 'text';
  from: Side;
  stream?: number;
  text: string;
}

/** A line of the server's stderr. */
export interface StderrEntry extends Timed {
  type: 'stderr';
  text: string;
  /** How many lines a script's recording left out here. */
  omitted?: number;
}

/** A message past a limit: forwarded, but not stored. */
export interface SkippedEntry extends Timed {
  type: 'skipped';
  from: Side;
  stream?: number;
  bytes: number;
  reason: string;
}

/** The head of an HTTP response. */
export interface HttpEntry extends Timed {
  type: 'http';
  stream: number;
  method: string;
  status: number;
  /** The few response headers that a replay needs, by lower-case name. */
  headers?: Record<string, string>;
}

/** The end of an HTTP response. */
export interface StreamEndEntry extends Timed {
  type: 'stream-end';
  stream: number;
  by: Side;
}

export interface CloseEntry extends Timed {
  type: 'close';
  code?: number;
  signal?: string;
  /** Why the server could not be started or reached. */
  error?: string;
}

export type Entry =
  | OpenEntry
  | MessageEntry
  | TextEntry
  | StderrEntry
  | SkippedEntry
  | HttpEntry
  | StreamEndEntry
  | UpstreamEntry
  | CloseEntry;

/** An entry as read: with its line number, and that line's text. */
export type Stored<Kind extends Entry = Entry> = Kind & { line: number; source: string };
