import { reasonOf } from '../../base/error.ts';
import { shownUrl } from '../http/explain.ts';
import type { UrlTarget } from '../target.ts';
import { revokeTokens } from './grants.ts';
import { withLock } from './lock.ts';
import { oauthTarget } from './request.ts';
import { findSignInFile, readSignIn, removeSignIn } from './store.ts';

export interface LogoutResult {
  /** The server, without anything in its URL that may be a key. */
  url: string;
  /** Whether there was a sign-in, which is now forgotten. */
  forgotten: boolean;
  /** Whether the authorization server ended it too. */
  revoked: boolean;
  /** Why a sign-in that was forgotten was not revoked. */
  reason?: string;
}

/** Forgets the sign-in to a server, and then asks the authorization server to revoke it. */
export async function signOut(server: UrlTarget): Promise<LogoutResult> {
  const target = oauthTarget(server);
  const url = shownUrl(target.url);
  const file = findSignInFile(target.url);
  // Under the lock, so that a renewal that is under way can't bring it back.
  const takeOut = (path: string): ReturnType<typeof readSignIn> => {
    const stored = readSignIn(path);
    removeSignIn(path);
    return stored;
  };
  const signIn = file === undefined ? undefined : await withLock(file, () => takeOut(file));
  if (signIn === undefined) return { url, forgotten: false, revoked: false };

  const notRevoked = (reason: string): LogoutResult => ({ url, forgotten: true, revoked: false, reason });
  if (signIn === 'damaged') return notRevoked('its file was damaged');
  if (signIn.revocationEndpoint === undefined) return notRevoked('the authorization server offers no way to');
  try {
    await revokeTokens(signIn, signIn.revocationEndpoint, target);
    return { url, forgotten: true, revoked: true };
  } catch (error) {
    return notRevoked(reasonOf(error));
  }
}
