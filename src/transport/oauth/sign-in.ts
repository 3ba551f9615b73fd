/** An OAuth client, as its authorization server knows it. */
export interface OAuthClient {
  id: string;
  secret?: string;
  /** A PEM key that signs the client's assertions, in place of a secret. */
  privateKey?: string;
  /** How the authorization server said that the client must authenticate. */
  authMethod?: string;
}

/** Where tokens for a server come from. */
export interface TokenIssuer {
  issuer: string;
  tokenEndpoint: string;
  revocationEndpoint?: string;
  /** The ways in which it lets a client authenticate. */
  authMethods: string[];
  /** The MCP server's name in requests for a token (RFC 8707). */
  resource: string;
}

export interface Tokens {
  access: string;
  refresh?: string;
  scopes: string[];
  /** In milliseconds since 1970. */
  issuedAt: number;
  expiresAt?: number;
}

/** What `login` stores for one server. */
export interface SignIn extends TokenIssuer {
  client: OAuthClient;
  /** Whether the user named the client, in which case the next `login` uses it again. */
  isClientGiven: boolean;
  /** The redirect URL that the user gave for that client. */
  redirectUrl?: string;
  tokens: Tokens;
  /** Why the authorization server will not renew it. */
  ended?: string;
}

const MAX_MARGIN_MS = 60_000;

export function hasExpired({ expiresAt = Number.POSITIVE_INFINITY }: Tokens): boolean {
  return Date.now() >= expiresAt;
}

/** Whether a token is in its last minute, or in the last quarter of a life shorter than four. */
export function isDue({ issuedAt, expiresAt }: Tokens): boolean {
  if (expiresAt === undefined) return false;
  const margin = Math.min(MAX_MARGIN_MS, (expiresAt - issuedAt) / 4);
  return Date.now() >= expiresAt - margin;
}

/** A server's URL without its user, query, fragment or closing slash. */
export function bareUrl({ origin, pathname }: URL): string {
  return origin + pathname.replace(/\/$/, '');
}

/** The URLs whose credentials serve `url`, the closest first. Those for a URL without a query serve any query. */
export function coveringUrls(url: URL): string[] {
  const bare = bareUrl(url);
  return url.search === '' ? [bare] : [bare + url.search, bare];
}

/** The one URL that credentials for `url` are filed under. */
export function filedUrl(url: URL): string {
  return bareUrl(url) + url.search;
}

/** Whether there is an `Authorization` among `headers`, which wins over any sign-in. */
export function namesAuthorization(headers: object = {}): boolean {
  return Object.keys(headers).some((name) => name.toLowerCase() === 'authorization');
}
