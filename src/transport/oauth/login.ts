import { randomBytes } from 'node:crypto';
import { option, phrase } from '../../base/advice.ts';
import { isInCi } from '../../base/ci.ts';
import { McprecError, reasonOf } from '../../base/error.ts';
import { formatDuration } from '../../base/text/words.ts';
import { splitScopes } from '../http/challenge.ts';
import { shownUrl } from '../http/explain.ts';
import type { UrlTarget } from '../target.ts';
import { settlesWithin } from '../waiting.ts';
import { authorizationAddress, authorizationEndpoint, codeIn } from './authorize.ts';
import { type Callback, listenForCallback, parseRedirect } from './callback.ts';
import { CredentialsSource } from './credentials-source.ts';
import { type Discovery, discover, textsIn } from './discovery.ts';
import { redeemCode } from './grants.ts';
import { withLock } from './lock.ts';
import { register } from './registration.ts';
import { CI_REMEDY } from './remedies.ts';
import { type OAuthTarget, oauthTarget } from './request.ts';
import type { SignIn, Tokens } from './sign-in.ts';
import { makeStoreFolder, readSignIn, signInFile, writeSignIn } from './store.ts';
import { credentialsFor } from './variables.ts';

const DEFAULT_LOGIN_TIMEOUT_MS = 300_000;

export interface SignInChoices {
  /** In place of those that the server asks for. */
  scopes?: string[];
  /** A client that is registered already. */
  clientId?: string;
  clientSecret?: string;
  /** The address of a client ID metadata document, for an authorization server that takes one. */
  clientMetadataUrl?: string;
  /** Where the browser comes back to. Port 0 picks a free one. */
  redirectUrl?: string;
  /** The authorization server to insist on. */
  issuer?: string;
  /** How long to wait for the browser. */
  timeoutMs?: number;
}

export interface SignInOptions extends SignInChoices {
  /** Gets a person to `address`. */
  open(address: string): unknown;
  /** Whether the caller has seen to it that `open` leads to an answer, even in CI. */
  isAttended?: boolean;
}

/** What a sign-in came to. It has no tokens. */
export interface LoginResult {
  /** The server, without anything in its URL that may be a key. */
  url: string;
  issuer: string;
  scopes: string[];
  /** When the access token runs out, if the authorization server said. */
  expiresAt?: globalThis.Date;
  /** Whether mcprec can get the next token without a person. */
  renews: boolean;
  /** Where the sign-in is stored. There is no file when client credentials from variables were used. */
  file?: string;
}

type GivenClient = Partial<Pick<SignIn, 'client' | 'redirectUrl'>>;

function checkOptions({ clientId, clientSecret, clientMetadataUrl, redirectUrl }: SignInOptions): void {
  if (clientSecret !== undefined && clientId === undefined) {
    throw new McprecError(phrase`${option('clientSecret')} needs ${option('clientId')}`, { code: 'usage' });
  }
  if (clientMetadataUrl !== undefined && !/^https:\/\/[^/?#\s]+\/[^?#\s]/.test(clientMetadataUrl)) {
    const problem = phrase`${option('clientMetadataUrl')} must be an https:// URL with a path`;
    throw new McprecError(problem, { code: 'usage' });
  }
  parseRedirect(redirectUrl);
}

/**
 * The client that the user names, now or at the last sign-in. One that mcprec registered is not used again: its port
 * may be taken, and a server that has forgotten it would leave the browser on an error page.
 */
function givenClient(options: SignInOptions, { metadata }: Discovery, earlier: SignIn | undefined): GivenClient {
  const { clientId, clientSecret, clientMetadataUrl, redirectUrl } = options;
  if (clientId !== undefined) return { client: { id: clientId, secret: clientSecret }, redirectUrl };
  if (clientMetadataUrl !== undefined) {
    const isTaken = metadata.client_id_metadata_document_supported === true;
    return { client: isTaken ? { id: clientMetadataUrl } : undefined, redirectUrl };
  }
  if (!earlier?.isClientGiven) return { redirectUrl };
  return { client: earlier.client, redirectUrl: redirectUrl ?? earlier.redirectUrl };
}

function scopesToAsk(options: SignInOptions, { scopes, metadata }: Discovery, earlier: SignIn | undefined): string[] {
  const named = splitScopes(options.scopes?.join(' '));
  const wanted = named.length > 0 ? named : [...scopes, ...(earlier?.tokens.scopes ?? [])];
  // OpenID servers give a refresh token only for this scope. Asked for alone, it would replace their default scopes.
  const asksOffline = wanted.length > 0 && textsIn(metadata, 'scopes_supported').includes('offline_access');
  return [...new Set(asksOffline ? [...wanted, 'offline_access'] : wanted)];
}

async function browserAnswer(address: URL, { answer }: Callback, options: SignInOptions): Promise<URLSearchParams> {
  const { timeoutMs = DEFAULT_LOGIN_TIMEOUT_MS } = options;
  // `open` may not finish until the page has loaded, which is after the sign-in, so only its failure is waited for.
  const opened = (async () => options.open(address.href))();
  const answered = Promise.race([answer, opened.then(() => answer)]);
  if (await settlesWithin(answered, timeoutMs)) return answered;
  throw new McprecError(`nobody signed in within ${formatDuration(timeoutMs)}`, {
    code: 'missing-requirement',
    hint: phrase`Try again, with a longer ${option('timeoutMs')} if you need more time.`,
  });
}

function resultOf({ url }: OAuthTarget, issuer: string, tokens: Tokens, file?: string): LoginResult {
  const expiresAt = tokens.expiresAt === undefined ? undefined : new Date(tokens.expiresAt);
  const renews = file === undefined || tokens.refresh !== undefined;
  return { url: shownUrl(url), issuer, scopes: tokens.scopes, expiresAt, renews, file };
}

async function signInWithBrowser(target: OAuthTarget, options: SignInOptions): Promise<LoginResult> {
  if (isInCi() && !options.isAttended) {
    throw new McprecError('CI is set, so there is nobody to sign in', { code: 'missing-requirement', hint: CI_REMEDY });
  }
  const file = signInFile(target.url);
  const stored = readSignIn(file);
  const discovery = await discover(target, options.issuer);
  const { tokenIssuer } = discovery;
  const endpoint = authorizationEndpoint(discovery, target);
  // A client and its secret belong to one authorization server.
  const earlier = stored !== 'damaged' && stored?.issuer === tokenIssuer.issuer ? stored : undefined;
  const given = givenClient(options, discovery, earlier);
  const scopes = scopesToAsk(options, discovery, earlier);
  // A folder that can't be written should show before a person has signed in.
  makeStoreFolder(file);

  const state = randomBytes(32).toString('base64url');
  const callback = await listenForCallback(state, given.redirectUrl);
  const { redirectUri } = callback;
  let outcome = `mcprec is signed in to ${shownUrl(target.url)}. You can close this page.`;
  try {
    const client = given.client ?? (await register(discovery, redirectUri, scopes, target));
    const request = { clientId: client.id, redirectUri, scopes, state };
    const { authorizationUrl, codeVerifier } = await authorizationAddress(endpoint, discovery, request);
    const authorizationCode = codeIn(await browserAnswer(authorizationUrl, callback, options), discovery);
    const party = { ...tokenIssuer, client };
    const tokens = await redeemCode(party, { authorizationCode, codeVerifier, redirectUri }, scopes, target);
    const signIn = { ...party, isClientGiven: given.client !== undefined, redirectUrl: given.redirectUrl, tokens };
    await withLock(file, () => writeSignIn(file, signIn));
    return resultOf(target, tokenIssuer.issuer, tokens, file);
  } catch (error) {
    outcome = `mcprec is not signed in: ${reasonOf(error)}`;
    throw error;
  } finally {
    await callback.close(outcome);
  }
}

/** Signs in to a server and stores the sign-in. If variables give it client credentials, it only tries those. */
export async function signIn(server: UrlTarget, options: SignInOptions): Promise<LoginResult> {
  checkOptions(options);
  const target = oauthTarget(server);
  const credentials = credentialsFor(target.url);
  if (!credentials) return signInWithBrowser(target, options);
  const { issuer, tokens } = await CredentialsSource.for(target, credentials).obtain();
  return resultOf(target, issuer, tokens);
}
