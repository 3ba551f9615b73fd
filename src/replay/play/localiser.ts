import type { ValuePair } from '../../cassette/machine/finder.ts';
import type { Notification } from '../../protocol/message.ts';
import type { Track } from '../match/recording.ts';

/** Gives one client the recorded messages with this machine's values. */
export class Localiser {
  /** The values that this client still sends as they were recorded, as a test with a fixed path does. */
  readonly #kept = new Set<ValuePair>();

  /** Notes the recorded values in a client's message, which then stay as they are in all that it gets. */
  hear({ machine }: Track, message: Notification): void {
    for (const pair of machine.recordedIn(message)) this.#kept.add(pair);
  }

  /** The text of one of a session's messages, as the server would have written it here. */
  textOf({ machine }: Track, text: string): string {
    return machine.messageToLive(text, (pair) => !this.#kept.has(pair));
  }
}
