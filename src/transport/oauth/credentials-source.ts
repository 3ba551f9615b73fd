import type { Phrase } from '../../base/advice.ts';
import type { OAuthTarget } from './request.ts';
import { filedUrl, hasExpired, isDue, type TokenIssuer, type Tokens } from './sign-in.ts';
import { RENEWAL_PAUSE_MS, type TokenSource } from './token-source.ts';
import type { ClientCredentials } from './variables.ts';

interface ClientGrant {
  issuer: string;
  tokens: Tokens;
}

/** Tokens for the client that the environment gives. They stay in memory, since another can be had at any time. */
export class CredentialsSource implements TokenSource {
  static readonly #shared = new Map<string, CredentialsSource>();
  readonly isEmpty = false;
  readonly #target: OAuthTarget;
  readonly #credentials: ClientCredentials;
  #issuer: TokenIssuer | undefined;
  /** The scopes that the last token was asked for with. */
  #asked: readonly string[] = [];
  #tokens: Tokens | undefined;
  #renewal: Promise<ClientGrant> | undefined;
  #failedAt = 0;

  /** One source serves all the connections of a process, so that a run of many sessions needs one token. */
  static for(target: OAuthTarget, credentials: ClientCredentials): CredentialsSource {
    const key = JSON.stringify([filedUrl(target.url), credentials]);
    const source = CredentialsSource.#shared.get(key) ?? new CredentialsSource(target, credentials);
    CredentialsSource.#shared.set(key, source);
    return source;
  }

  private constructor(target: OAuthTarget, credentials: ClientCredentials) {
    this.#target = target;
    this.#credentials = credentials;
  }

  async current(): Promise<string> {
    const tokens = this.#tokens;
    if (!tokens || hasExpired(tokens)) return this.#newToken();
    if (!isDue(tokens) || Date.now() - this.#failedAt < RENEWAL_PAUSE_MS) return tokens.access;
    return this.#newToken().catch(() => tokens.access);
  }

  renew(refused: string): Promise<string> {
    return this.#tokens?.access === refused ? this.#newToken() : this.current();
  }

  async widen(scopes: readonly string[]): Promise<string> {
    await this.settled();
    const isLimited = this.#credentials.scopes.length > 0;
    if (isLimited || scopes.every((scope) => this.#asked.includes(scope))) return this.current();
    // If the client may not have them, the server's refusal says more than the authorization server's.
    return this.#newToken([...new Set([...this.#asked, ...scopes])]).catch(() => this.current());
  }

  adviseOnRefusal(): Phrase {
    return `The server does not accept the token of the client in ${this.#credentials.prefix}CLIENT_ID.`;
  }

  adviseOnScopes(): Phrase {
    const { prefix, scopes } = this.#credentials;
    return scopes.length > 0 ? `Add to ${prefix}SCOPE.` : `Grant more to the client in ${prefix}CLIENT_ID.`;
  }

  async settled(): Promise<void> {
    await this.#renewal?.catch(() => {});
  }

  /** Gets a new token, or joins the request for one that is under way. */
  obtain(wider?: readonly string[]): Promise<ClientGrant> {
    this.#renewal ??= this.#request(wider).finally(() => {
      this.#renewal = undefined;
    });
    return this.#renewal;
  }

  async #newToken(wider?: readonly string[]): Promise<string> {
    return (await this.obtain(wider)).tokens.access;
  }

  async #request(wider: readonly string[] | undefined): Promise<ClientGrant> {
    const { client, scopes, issuer, prefix } = this.#credentials;
    const [{ discover }, { clientTokens }] = await Promise.all([import('./discovery.ts'), import('./grants.ts')]);
    try {
      if (!this.#issuer) {
        const found = await discover(this.#target, issuer);
        this.#asked = scopes.length > 0 ? scopes : found.scopes;
        this.#issuer = found.tokenIssuer;
      }
      const asked = wider ?? this.#asked;
      this.#tokens = await clientTokens({ ...this.#issuer, client }, asked, this.#target, prefix);
      this.#asked = asked;
      return { issuer: this.#issuer.issuer, tokens: this.#tokens };
    } catch (error) {
      this.#failedAt = Date.now();
      throw error;
    }
  }
}
