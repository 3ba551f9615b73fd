import type { IncomingMessage } from 'node:http';
import { type Phrase, phrase } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import { headOf } from '../http/body.ts';
import { describeScopes, lackingScopes } from '../http/explain.ts';
import type { HttpError } from '../http/messages.ts';
import type { Attempt, Authorizer, HeaderLearner } from '../http/to-server/remote.ts';
import { concealTokens } from './conceal.ts';
import { RENEWAL_PAUSE_MS, type TokenSource } from './token-source.ts';

/** More than two, because other processes may replace a token again before a request gets through with it. */
const MAX_TRIES = 4;

/** Sends each request with a source's token, and again with a better one if the server refuses it. */
export class TokenAuthorizer implements Authorizer {
  readonly conceal: (text: string) => string = concealTokens;
  readonly #source: TokenSource;
  readonly #learner: HeaderLearner | undefined;
  #learned: string | undefined;
  /** A token that was refused though it was new. Renewing it would not help. */
  #futile: { token: string; at: number } | undefined;

  constructor(source: TokenSource, learner?: HeaderLearner) {
    this.#source = source;
    this.#learner = learner;
  }

  authorize(send: (token: string | undefined) => Attempt): Attempt {
    let attempt: Attempt | undefined;
    let isAborted = false;
    const sendWith = (token: string | undefined): Promise<IncomingMessage> => {
      if (isAborted) throw new McprecError('the request was cancelled', { code: 'other' });
      this.#learn(token);
      attempt = send(token);
      return attempt.response;
    };
    const abort = (): void => {
      isAborted = true;
      attempt?.abort();
    };
    return { response: this.#sendUntilAccepted(sendWith), abort };
  }

  async prepare(): Promise<void> {
    if (!this.#source.isEmpty) await this.#source.current().catch(() => {});
  }

  advise(error: HttpError): Phrase | undefined {
    const scopes = lackingScopes(error);
    if (scopes) return phrase`The server wants ${describeScopes(scopes)}. ${this.#source.adviseOnScopes(scopes)}`;
    return error.status === 401 ? this.#source.adviseOnRefusal(error) : undefined;
  }

  settled(): Promise<void> {
    return this.#source.settled();
  }

  async #sendUntilAccepted(send: (token: string | undefined) => Promise<IncomingMessage>): Promise<IncomingMessage> {
    let token = this.#source.isEmpty ? undefined : await this.#source.current();
    for (let tries = 1; ; tries++) {
      const reply = await send(token);
      if (reply.statusCode !== 401 && reply.statusCode !== 403) return reply;
      const better = tries < MAX_TRIES ? await this.#replacement(token, reply, tries) : token;
      if (better !== undefined && better !== token) {
        reply.resume();
        token = better;
        continue;
      }
      // Nobody was listening while it broke off, so whoever read it now would wait for ever.
      if (reply.destroyed) throw new McprecError('the connection was dropped', { code: 'unreachable' });
      return reply;
    }
  }

  async #replacement(refused: string | undefined, reply: IncomingMessage, tries: number): Promise<string | undefined> {
    const scopes = lackingScopes(headOf(0, 'POST', reply));
    if (scopes) return this.#source.widen(scopes);
    if (reply.statusCode !== 401) return undefined;
    if (refused === undefined) return this.#source.current();
    // The first replacement may have come from the store, and been stale too. The second was fetched for this request.
    if (tries > 2) this.#futile = { token: refused, at: Date.now() };
    const isFutile = this.#futile?.token === refused && Date.now() - this.#futile.at < RENEWAL_PAUSE_MS;
    return isFutile ? this.#source.current() : this.#source.renew(refused);
  }

  /** A redactor knows more encodings than `conceal`. */
  #learn(token: string | undefined): void {
    if (token === undefined || token === this.#learned) return;
    this.#learned = token;
    this.#learner?.learnHeaders({ authorization: `Bearer ${token}` });
  }
}
