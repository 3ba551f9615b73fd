import type { Phrase } from '../../base/advice.ts';
import type { HttpError } from '../http/messages.ts';

/** After a renewal that failed or did not help, how long requests go without causing another. */
export const RENEWAL_PAUSE_MS = 5000;

/** Where the access tokens for one server come from. */
export interface TokenSource {
  /** Whether it is known to have nothing, so that a request need not ask. */
  readonly isEmpty: boolean;
  /** The token to send, renewed first if it is about to expire. */
  current(): Promise<string | undefined>;
  /** Gets a new token in place of one that the server refused, unless someone else already has. */
  renew(refused: string): Promise<string | undefined>;
  /** A token that may have `scopes`, if there is one to be had without a person. */
  widen(scopes: readonly string[]): Promise<string | undefined>;
  /** What to do about a 401. */
  adviseOnRefusal(error: HttpError): Phrase;
  /** How to get `scopes`. */
  adviseOnScopes(scopes: readonly string[]): Phrase;
  /** Resolves when no renewal is under way. */
  settled(): Promise<void>;
}
