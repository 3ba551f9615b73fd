import { type Phrase, phrase } from '../../base/advice.ts';
import { McprecError, reasonOf } from '../../base/error.ts';
import type { HttpError } from '../http/messages.ts';
import { loginCommand, type OAuthServer, signInRemedy } from './remedies.ts';
import { hasExpired, isDue, type SignIn } from './sign-in.ts';
import { findSignInFile, readSignIn } from './store.ts';
import { RENEWAL_PAUSE_MS, type TokenSource } from './token-source.ts';

/** The sign-in that `login` stored. Other processes renew, replace and remove it, so each request reads it again. */
export class StoredSource implements TokenSource {
  readonly #server: OAuthServer;
  readonly #headers: Record<string, string> | undefined;
  #file: string | undefined;
  #signIn: SignIn | undefined;
  #renewal: Promise<void> | undefined;
  /** Why the last renewal failed, where trying again may help. */
  #failure: { reason: string; at: number } | undefined;

  /** `headers` are the target's, for an authorization server on the same origin. */
  constructor(server: OAuthServer, headers?: Record<string, string>) {
    this.#server = server;
    this.#headers = headers;
    this.#file = findSignInFile(server.url);
  }

  get isEmpty(): boolean {
    return this.#file === undefined;
  }

  async current(): Promise<string | undefined> {
    const tokens = this.#read()?.tokens;
    // If that fails, the old token is still worth sending: only the server knows whether it has expired.
    return tokens && isDue(tokens) ? this.renew(tokens.access) : tokens?.access;
  }

  async renew(refused: string): Promise<string | undefined> {
    const tokens = this.#read()?.tokens;
    const isPaused = this.#failure !== undefined && Date.now() - this.#failure.at < RENEWAL_PAUSE_MS;
    if (!this.#file || tokens?.access !== refused || tokens.refresh === undefined || isPaused) return tokens?.access;
    this.#renewal ??= this.#refresh(this.#file, refused);
    await this.#renewal;
    return this.#read()?.tokens.access;
  }

  /** The user may have signed in again since the request was sent. */
  widen(): Promise<string | undefined> {
    return this.current();
  }

  adviseOnRefusal(error: HttpError): Phrase {
    const signIn = this.#signIn;
    if (!signIn) return signInRemedy(this.#server, error);
    const login = loginCommand(this.#server);
    const reason = signIn.ended ?? this.#failure?.reason;
    if (reason) return phrase`The sign-in could not be renewed: ${reason}\nSign in again: ${login}`;
    const problem = hasExpired(signIn.tokens) ? 'The sign-in has expired' : 'The server does not accept the sign-in';
    return phrase`${problem}. Sign in again: ${login}`;
  }

  adviseOnScopes(scopes: readonly string[]): Phrase {
    // A sign-in with only the new scopes would lose what the old one could do.
    const all = new Set([...(this.#signIn?.tokens.scopes ?? []), ...scopes]);
    return phrase`Sign in with more: ${loginCommand(this.#server, [...all])}`;
  }

  async settled(): Promise<void> {
    await this.#renewal;
  }

  #read(): SignIn | undefined {
    this.#file ??= findSignInFile(this.#server.url);
    const stored = this.#file === undefined ? undefined : readSignIn(this.#file);
    if (stored === 'damaged') {
      throw new McprecError(`the sign-in in ${this.#file} is damaged`, {
        code: 'bad-file',
        hint: phrase`Sign in again: ${loginCommand(this.#server)}`,
      });
    }
    if (stored === undefined) this.#file = undefined;
    this.#signIn = stored;
    return stored;
  }

  async #refresh(file: string, stale: string): Promise<void> {
    try {
      const { refreshStored } = await import('./refresh.ts');
      await refreshStored(file, stale, { url: this.#server.url, headers: this.#headers });
      this.#failure = undefined;
    } catch (error) {
      this.#failure = { reason: reasonOf(error), at: Date.now() };
    } finally {
      this.#renewal = undefined;
    }
  }
}
