import { type CommandMention, command, type Phrase, phrase } from '../../base/advice.ts';
import { isInCi } from '../../base/ci.ts';
import { parseChallenge } from '../http/challenge.ts';
import { shownUrl } from '../http/explain.ts';
import type { HttpError } from '../http/messages.ts';

export const CI_REMEDY = 'In CI, set MCPREC_OAUTH_URL, MCPREC_OAUTH_CLIENT_ID and MCPREC_OAUTH_CLIENT_SECRET.';

/** A server with a URL, and its name in a config if it has one. */
export interface OAuthServer {
  url: URL;
  name?: string;
}

/** The command that signs in to a server. It gives the server's name where the URL can't be shown whole. */
export function loginCommand({ url, name }: OAuthServer, scopes: readonly string[] = []): CommandMention {
  const shown = shownUrl(url);
  const where = name !== undefined && shown !== url.href ? ['--server', name] : ['--url', shown];
  const scope = scopes.length > 0 ? ['--scope', scopes.join(' ')] : [];
  return command('login', ...where, ...scope);
}

/** What to do about a 401 from a server that mcprec has no sign-in for. */
export function signInRemedy(server: OAuthServer, { headers }: HttpError): Phrase {
  const { refusesBearer, resourceMetadata } = parseChallenge(headers?.['www-authenticate']);
  if (refusesBearer) return 'Send the credential that it asks for, in the Authorization header.';
  const login = loginCommand(server);
  // In the first revision with OAuth, servers use it without saying so.
  const signIn = resourceMetadata
    ? phrase`Sign in: ${login}`
    : phrase`If it uses OAuth, sign in: ${login}\nIf it takes a key, send that in a header.`;
  if (process.env.MCPREC_OAUTH_CLIENT_ID) {
    return phrase`${signIn}\nTo use the client in MCPREC_OAUTH_CLIENT_ID, set MCPREC_OAUTH_URL to this server's URL.`;
  }
  return isInCi() ? phrase`${signIn}\n${CI_REMEDY}` : signIn;
}
