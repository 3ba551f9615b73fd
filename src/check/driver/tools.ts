import { option, type Phrase, phrase } from '../../base/advice.ts';
import { field, type Json, listField, stringField } from '../../base/json/json.ts';
import { count } from '../../base/text/words.ts';
import type { Session } from '../../cassette/read.ts';
import { CALL_TOOL, LIST_TOOLS } from '../../protocol/methods.ts';

export function heldBackMessage(names: readonly string[]): Phrase {
  const them = names.length > 1 ? 'them' : 'it';
  return phrase`the server marks ${count(names.length, 'tool')} as destructive, and calls to ${them} are skipped: ${names.join(', ')}. To make those calls, give ${option('allowDestructive', true)}`;
}

export const isReadOnly = (tool: Json | undefined): boolean => field(tool, 'annotations', 'readOnlyHint') === true;

/** The tools that the sessions' server listed, by name. */
export function recordedTools(sessions: readonly Pick<Session, 'exchanges'>[]): Map<string | undefined, Json> {
  const listings = sessions.flatMap(({ exchanges }) => exchanges.filter(({ method }) => method === LIST_TOOLS));
  const tools = listings.flatMap(({ response }) => listField(response?.body.result, 'tools'));
  return new Map(tools.map((tool) => [stringField(tool, 'name'), tool]));
}

/** What a server says of its tools: the live definition, or the recorded one of a tool that it doesn't list. */
export class Tools {
  readonly #recorded: Map<string | undefined, Json>;
  /** The tools that were listed before any was called. */
  readonly #atStart: Map<string | undefined, Json>;
  #live = new Map<string | undefined, Json>();
  /** The names that the current listing is good for, even if it lacks them. */
  #covered = new Set<string | undefined>();

  constructor(session: Session) {
    const { exchanges } = session;
    const firstCall = exchanges.findIndex(({ method }) => method === CALL_TOOL);
    this.#recorded = recordedTools([session]);
    this.#atStart = recordedTools([{ exchanges: exchanges.slice(0, Math.max(firstCall, 0)) }]);
  }

  /** Whether the server must be asked before `name` is called. A tool may appear only after another call. */
  needsListing(name: string): boolean {
    return !this.#covered.has(name);
  }

  listed(tools: Json[], soughtName: string | undefined): void {
    this.#live = new Map(tools.map((tool) => [stringField(tool, 'name'), tool]));
    this.#covered = new Set([...this.#covered, ...this.#live.keys(), soughtName]);
  }

  changed(): void {
    this.#covered.clear();
  }

  /**
   * Only an explicit mark counts, since the protocol's default would make nearly every tool destructive. By the
   * specification, the mark means nothing on a tool that is read-only.
   */
  isDestructive(name: string): boolean {
    const tool = this.#live.get(name) ?? this.#recorded.get(name);
    return field(tool, 'annotations', 'destructiveHint') === true && !isReadOnly(tool);
  }

  /** Whether a tool has gone from the listing. One that came only after some call may just be waiting for that call. */
  lacks(name: string): boolean {
    return this.#atStart.has(name) && !this.#live.has(name);
  }

  outputSchemaOf(name: string): Json | undefined {
    return field(this.#live.get(name) ?? this.#recorded.get(name), 'outputSchema');
  }
}
