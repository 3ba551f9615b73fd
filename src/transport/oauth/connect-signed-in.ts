import type { Connection } from '../connection.ts';
import { connectUrl } from '../http/to-server/connect-url.ts';
import { type HeaderLearner, parseUrl } from '../http/to-server/remote.ts';
import type { UrlTarget } from '../target.ts';
import { TokenAuthorizer } from './authorizer.ts';
import { CredentialsSource } from './credentials-source.ts';
import { namesAuthorization } from './sign-in.ts';
import { StoredSource } from './stored-source.ts';
import { credentialsFor } from './variables.ts';

/**
 * Connects to a server with the first of these: the target's own `Authorization`, the client credentials that the
 * environment binds to the server, and the user's stored sign-in.
 */
export async function connectSignedIn(target: UrlTarget, learner?: HeaderLearner): Promise<Connection> {
  const { name, headers } = target;
  const url = parseUrl(target.url);
  if (url.username || url.password || namesAuthorization(headers)) return connectUrl(target, learner);
  const credentials = credentialsFor(url);
  const source = credentials
    ? CredentialsSource.for({ url, headers }, credentials)
    : new StoredSource({ url, name }, headers);
  return connectUrl(target, learner, new TokenAuthorizer(source, learner));
}
