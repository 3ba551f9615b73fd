import { stringField } from '../../../base/json/json.ts';
import { replaceAt } from '../../../base/json/json-text.ts';
import type { Message } from '../../../protocol/message.ts';
import { SET_LOG_LEVEL, SUBSCRIBE, UNSUBSCRIBE } from '../../../protocol/methods.ts';
import { isHandshake } from '../messages.ts';
import type { Post } from './ledger.ts';

/** A request of the client's, under an id that none of its others has. */
const asOwn = ({ text }: Message): string => replaceAt(text, ['id'], '"mcprec-renewal"');

/** The requests with which a client set up its session, kept so that another session can be set up alike. */
export class SessionSetUp {
  handshake: string | undefined;
  /** The log level and the subscriptions that stand, each under what it is about. */
  readonly #settings = new Map<string, string>();

  get settings(): string[] {
    return [...this.#settings.values()];
  }

  /** Looks at each POST before it is sent. A setting counts once the server has taken it. */
  watch(post: Post): void {
    const { first } = post;
    if (first?.kind !== 'request') return;
    const { method, params } = first.body;
    const about = method === SET_LOG_LEVEL ? method : `uri ${stringField(params, 'uri')}`;
    if (isHandshake(first)) {
      this.handshake = asOwn(first);
      this.#settings.clear();
    } else if (method === UNSUBSCRIBE) {
      this.#settings.delete(about);
    } else if (method === SUBSCRIBE || method === SET_LOG_LEVEL) {
      post.onAnswer = (answer) => {
        if (answer?.result !== undefined) this.#settings.set(about, asOwn(first));
      };
    }
  }
}
