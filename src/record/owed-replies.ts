import { isObject, type Json } from '../base/json/json.ts';
import { cancelledId, idKey, type Side } from '../protocol/message.ts';
import { LISTEN } from '../protocol/methods.ts';

/** A server that never answers must not make the recorder grow. */
const MAX_TRACKED = 100_000;

/** Knows whether the client still waits for anything, which decides when a server may be stopped. */
export class OwedReplies {
  readonly #ids = new Set<string | number>();
  /** Requests less responses, among the messages that were too large to read. */
  #unread = 0;

  get any(): boolean {
    return this.#ids.size + this.#unread > 0;
  }

  note(from: Side, message: Json | undefined): void {
    if (Array.isArray(message)) for (const member of message) this.note(from, member);
    if (!isObject(message)) return;
    const { id, method } = message;
    if (from === 'server') {
      if (method === undefined && !this.#ids.delete(idKey(id)) && this.#unread > 0) this.#unread--;
    } else if (id === undefined) this.#ids.delete(idKey(cancelledId(message)));
    else if (method !== undefined && method !== LISTEN && this.#ids.size < MAX_TRACKED) this.#ids.add(idKey(id));
  }

  noteUnread(from: Side): void {
    if (from === 'client') this.#unread++;
    else if (this.any) this.#unread--;
  }
}

const POLL_MS = 20;

/** Resolves once the client is owed no reply, or can't take one. */
export function whenSettled(owed: () => boolean, stillReading: (() => boolean) | undefined): Promise<void> {
  return new Promise((resolve) => {
    const check = (): void => {
      if (owed() && stillReading?.()) setTimeout(check, POLL_MS).unref();
      else resolve();
    };
    check();
  });
}
