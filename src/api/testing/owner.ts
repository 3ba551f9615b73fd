import { escapeRegExp } from '../../base/text/regexp.ts';
import type { Session } from '../../cassette/read.ts';
import { splitPlaceholders } from '../../redact/placeholder.ts';

/** A test among the owners of a cassette's sessions. */
export interface Owner {
  /** Undefined where tests can't be told apart. */
  readonly name: string | undefined;
  /** The name of a session's test. */
  nameOf(session: Session): string | undefined;
  /** Whether a session is that of a neighbouring test, which is still there. */
  isTaken(session: Session): boolean;
  /** Whether a session is that of a test that another process may be recording. */
  isForeign(session: Session): boolean;
}

export const owns = (owner: Owner, session: Session): boolean =>
  owner.name !== undefined && owner.nameOf(session) === owner.name;

/** Whether `name` is `stored` with some text for each of its placeholders, since a credential in it was redacted. */
export function fitsStoredName(stored: string, name: string): boolean {
  const pieces = splitPlaceholders(stored).map((part) => (typeof part === 'string' ? escapeRegExp(part) : '.*'));
  return new RegExp(`^${pieces.join('')}$`, 's').test(name);
}

/** A test that knows nothing but its own name. */
export function namedOwner(name: string): Owner {
  const nameOf = ({ open }: Session): string | undefined =>
    open?.test !== undefined && fitsStoredName(open.test, name) ? name : open?.test;
  return {
    name,
    nameOf,
    isTaken: (session) => nameOf(session) !== undefined,
    isForeign: (session) => nameOf(session) !== name,
  };
}
