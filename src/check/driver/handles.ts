import { isObject } from '../../base/json/json.ts';
import { getOrAdd } from '../../base/maps.ts';
import { findGenerated, isUuid, MIN_TOKEN, tailOf } from '../../base/tokens/generated.ts';
import { eachLeaf } from '../../base/tokens/leaves.ts';
import { timeAt } from '../../base/tokens/times.ts';
import { TokenIndex } from '../../base/tokens/token-index.ts';
import type { Session } from '../../cassette/read.ts';
import type { Recorded } from '../../cassette/recorded.ts';
import {
  DISCOVER,
  INITIALIZE,
  LIST_PROMPTS,
  LIST_TEMPLATES,
  LIST_TOOLS,
  LOG,
  PROGRESS,
} from '../../protocol/methods.ts';
import { hasPlaceholder, type Placeholder, splitPlaceholders } from '../../redact/placeholder.ts';

/** The values that a server gave out and its client sent back. A redacted one goes by its placeholder's identity. */
export interface Handles {
  /** The server's message that first had each. */
  origins: Map<string, Recorded>;
  /** Those that are not redacted. */
  tokens: string[];
  /** The handles that each message is the origin of. */
  given: Map<Recorded, string[]>;
  /** The handles in each message of either side that has any. */
  mentioned: Map<Recorded, string[]>;
}

/** What a server says of itself is never generated for one run, however odd a tool's name or an enum's value is. */
const DESCRIPTIONS = new Set([INITIALIZE, DISCOVER, LIST_TOOLS, LIST_PROMPTS, LIST_TEMPLATES]);

/** Logs and progress, whose number and content are the server's own business. */
function isChatter({ body }: Pick<Recorded, 'body'>): boolean {
  return body.method === LOG || body.method === PROGRESS;
}

export function placeholdersOf(text: string): Placeholder[] {
  return hasPlaceholder(text) ? splitPlaceholders(text).filter((part) => typeof part !== 'string') : [];
}

const openedAt = new WeakMap<Session, number>();

/** When something in a session happened, in milliseconds since 1970. */
export function wallTime(session: Session, at: number): number {
  if (!openedAt.has(session)) openedAt.set(session, Date.parse(session.open?.time ?? ''));
  return (openedAt.get(session) as number) + at;
}

/** Visits the text of a message apart from its envelope. */
export function eachText({ body }: Pick<Recorded, 'body'>, visit: (text: string, key: string) => void): void {
  eachLeaf(body.result ?? body.error, visit);
  const { params } = body;
  if (isObject(params)) for (const key in params) if (key !== '_meta') eachLeaf(params[key], visit, key);
}

/** The generated-looking values in a text, with the random part of `job_8f3a9c2e` beside the whole. */
export function candidatesIn(text: string, key: string, now: number): string[] {
  const plain = hasPlaceholder(text)
    ? splitPlaceholders(text)
        .filter((part) => typeof part === 'string')
        .join(' ')
    : text;
  const candidates: string[] = [];
  for (const { text: token, start, end } of findGenerated(plain, key)) {
    if (!isUuid(token) && (timeAt(plain, start, now)?.end ?? 0) >= end) continue;
    candidates.push(token);
    const tail = tailOf(token);
    if (tail && !timeAt(tail, 0, now)) candidates.push(tail);
  }
  return candidates;
}

/** Whether a client sent anything that could be a handle. Most never do, which spares a look at every result. */
function mayHoldHandles({ messages }: Session): boolean {
  let found = false;
  const look = (text: string, key: string): void => {
    found ||= key !== 'name' && key !== 'protocolVersion' && /\d.{4}|.{4}\d|[^aeiouy\W]{5}|[A-Z].*[A-Z]/.test(text);
  };
  for (const message of messages) if (message.from === 'client' && !found) eachText(message, look);
  return found;
}

/** Finds the handles in sessions that followed one another, as those of a cassette did. */
export function findHandles(sessions: readonly Session[]): Handles {
  const handles: Handles = { origins: new Map(), tokens: [], given: new Map(), mentioned: new Map() };
  if (!sessions.some(mayHoldHandles)) return handles;
  const offered = new TokenIndex();
  const firstSeen = new Map<string, Recorded | 'fixed'>();
  const namesIn = (text: string, index: TokenIndex): string[] => {
    const tokens = index.find(text).map((token) => token.text);
    return hasPlaceholder(text) ? tokens.concat(placeholdersOf(text).map(({ identity }) => identity)) : tokens;
  };

  for (const session of sessions) {
    const describing = new Set(
      session.exchanges.filter(({ method }) => DESCRIPTIONS.has(method)).map(({ response }) => response as Recorded),
    );
    const now = wallTime(session, 0);
    for (const message of session.messages) {
      if (isChatter(message)) continue;
      const sent = message.from === 'client';
      const origin = sent || describing.has(message) ? 'fixed' : message;
      eachText(message, (text, key) => {
        if (text.length < MIN_TOKEN) return;
        for (const name of sent ? namesIn(text, offered) : []) {
          const seen = firstSeen.get(name) ?? 'fixed';
          if (seen === 'fixed') continue;
          handles.origins.set(name, seen);
          // A handle alone has been looked at already, where it was given.
          if (name === text) return;
        }
        for (const { identity } of placeholdersOf(text)) if (!firstSeen.has(identity)) firstSeen.set(identity, origin);
        for (const token of candidatesIn(text, key, now)) {
          if (firstSeen.has(token)) continue;
          firstSeen.set(token, origin);
          if (origin !== 'fixed') offered.add(token);
        }
      });
    }
  }

  const used = new TokenIndex();
  handles.tokens = [...handles.origins.keys()].filter((name) => offered.has(name));
  for (const token of handles.tokens) used.add(token);
  for (const [name, origin] of handles.origins) getOrAdd(handles.given, origin, () => []).push(name);
  for (const message of handles.origins.size > 0 ? sessions.flatMap(({ messages }) => messages) : []) {
    const names: string[] = [];
    eachText(message, (text) => {
      if (text.length < MIN_TOKEN) return;
      for (const name of namesIn(text, used)) if (handles.origins.has(name)) names.push(name);
    });
    if (names.length > 0) handles.mentioned.set(message, names.length > 1 ? [...new Set(names)] : names);
  }
  return handles;
}
