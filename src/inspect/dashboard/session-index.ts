import { textAt } from '../../base/json/json-text.ts';
import { excerpt } from '../../base/text/printable.ts';
import type { Stored } from '../../cassette/entry.ts';
import type { Recorded } from '../../cassette/recorded.ts';
import type { Exchange, SessionInfo, UpstreamExchange } from '../../cassette/tracker.ts';
import { openedAt } from '../../cassette/tracker.ts';
import { describePassed } from '../../cassette/upstream/entries.ts';
import { LISTINGS } from '../../protocol/era.ts';
import { DISCOVER, INITIALIZE } from '../../protocol/methods.ts';
import { outcomeOf } from '../calls/upstream-span.ts';
import { type SessionFacts, SessionTally } from '../stats/session-facts.ts';
import type { CallRow, LogLine } from './api-types.ts';

const MAX_LOG_LINES = 10_000;
const MAX_LOG_LENGTH = 2000;
const MAX_NEARBY = 200;
/** stderr is another pipe, so a line about a call can arrive a little before or after it. */
const MARGIN_MS = 250;
const DESCRIBING = new Set([INITIALIZE, DISCOVER, ...LISTINGS.map(({ method }) => method)]);

export interface IndexedCall {
  row: CallRow;
  session: IndexedSession;
  /** Where each message is in the cassette. */
  places: { line: number; member: number | undefined }[];
  /** The text of the request, then of the response. Dropped for the oldest calls when memory runs short. */
  texts: string[] | undefined;
  /** Its latest position in the list of changes. */
  change: number;
}

/** What the dashboard remembers of one session. */
export class IndexedSession extends SessionTally {
  /** The id in the cassette, with a suffix if another session has it too. */
  readonly id: string;
  readonly firstLine: number;
  readonly calls: IndexedCall[] = [];
  /** The handshake and the listings, which say what the server offers. */
  readonly descriptions: Exchange[] = [];
  server = '';
  lastLine = 0;
  readonly #log: LogLine[] = [];

  constructor(id: string, file: string, info: SessionInfo, firstLine: number) {
    super(file, info);
    this.id = id;
    this.firstLine = firstLine;
  }

  get startedAt(): number {
    return openedAt(this.info);
  }

  get lastSeenAt(): number {
    return this.startedAt + this.sums.durationMs;
  }

  override addEntry(entry: Stored): void {
    super.addEntry(entry);
    this.lastLine = entry.line;
    if (entry.type === 'stderr' || entry.type === 'text') this.#note(entry.at, entry.type, entry.text);
    if (entry.type === 'skipped') this.#note(entry.at, 'text', `a message was not stored: ${entry.reason}`);
    if (entry.type === 'upstream-passed') this.#note(entry.at, 'upstream', describePassed(entry));
  }

  onLooseUpstream({ request, response }: UpstreamExchange): void {
    this.#note(request.at, 'upstream', `outside any call: ${request.method} ${request.url}  ${outcomeOf(response)}`);
  }

  onNotification({ at, body, text }: Recorded<'notification'>): void {
    this.#note(
      at,
      'notification',
      `${body.method.replace(/^notifications\//, '')} ${textAt(text, ['params']) ?? ''}`.trim(),
    );
  }

  onAnswered(exchange: Exchange): void {
    if (exchange.from === 'client' && DESCRIBING.has(exchange.method)) this.descriptions.push(exchange);
  }

  /** What was logged around a call. One that never ended gets all that followed, such as the trace of a crash. */
  logAround({ startedAt, latencyMs }: CallRow): LogLine[] {
    const end = startedAt + (latencyMs ?? Infinity);
    const near = ({ time, kind }: LogLine): boolean => {
      const margin = kind === 'stderr' || kind === 'upstream' ? MARGIN_MS : 0;
      return time >= startedAt - margin && time <= end + margin;
    };
    return this.#log.filter(near).slice(0, MAX_NEARBY);
  }

  override facts(): SessionFacts {
    return { ...super.facts(), id: this.id, server: this.server, calls: this.calls.length };
  }

  #note(at: number, kind: LogLine['kind'], text: string): void {
    const length = this.#log.push({ time: this.startedAt + at, kind, text: excerpt(text, MAX_LOG_LENGTH) });
    if (length > 2 * MAX_LOG_LINES) this.#log.splice(0, length - MAX_LOG_LINES);
  }
}
