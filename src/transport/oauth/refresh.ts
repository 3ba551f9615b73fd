import { refreshTokens } from './grants.ts';
import { withLock } from './lock.ts';
import { OAuthRefusal, type OAuthTarget } from './request.ts';
import { readSignIn, writeSignIn } from './store.ts';

/** The errors that say a refresh token will never work again. Any other may pass. */
const FINAL_ERRORS = new Set<string | undefined>(['invalid_grant', 'invalid_client', 'unauthorized_client']);

/**
 * Replaces the access token `stale` in `file`. A refresh token may work only once, and using it twice may end the
 * sign-in, so one process at a time does this, and the others find it done.
 */
export function refreshStored(file: string, stale: string, target: OAuthTarget): Promise<void> {
  return withLock(file, async () => {
    const signIn = readSignIn(file);
    if (signIn === undefined || signIn === 'damaged') return;
    const { access, refresh } = signIn.tokens;
    if (access !== stale || refresh === undefined) return;
    try {
      writeSignIn(file, { ...signIn, tokens: await refreshTokens(signIn, refresh, target) });
    } catch (error) {
      if (!(error instanceof OAuthRefusal && FINAL_ERRORS.has(error.oauthError))) throw error;
      writeSignIn(file, { ...signIn, tokens: { ...signIn.tokens, refresh: undefined }, ended: error.message });
    }
  });
}
