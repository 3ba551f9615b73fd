import type { Exchange, SessionInfo } from '../../cassette/tracker.ts';

/**
 * The same for a session and for its copy in another cassette, such as the probe that a recorder carries over into the
 * next file. Undefined if its opening entry was edited out, since an id alone may be another session's too.
 */
export function sessionKey({ id, open }: SessionInfo): string | undefined {
  return open && `${open.time} ${id}`;
}

/** How far into a session the requests reach, in the cassette being read and in those before it. */
interface Reach {
  file: string;
  at: number;
  earlierAt: number;
}

/** Tells which calls an earlier cassette had too, as cassettes are read one after another. */
export class Copies {
  readonly #reaches = new Map<string, Reach>();

  /** Give it every exchange. Either copy of a session may be the longer one. */
  isCopy({ session, request }: Exchange, file: string): boolean {
    const key = sessionKey(session);
    if (key === undefined) return false;
    let reach = this.#reaches.get(key);
    if (reach?.file !== file) {
      const earlierAt = reach?.at ?? -Infinity;
      reach = { file, at: earlierAt, earlierAt };
      this.#reaches.set(key, reach);
    }
    reach.at = Math.max(reach.at, request.at);
    return request.at <= reach.earlierAt;
  }
}
