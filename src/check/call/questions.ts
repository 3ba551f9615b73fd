import { option, phrase } from '../../base/advice.ts';
import { type Json, type JsonObject, objectField, stringField } from '../../base/json/json.ts';
import { clip } from '../../base/text/printable.ts';
import { ELICIT, SAMPLE } from '../../protocol/methods.ts';
import { asResult } from '../../record/script/answers.ts';
import type { CallToolSettings, ElicitAnswer } from './options.ts';

/** Answers what a server asks during one call, and remembers the answers for a script. */
export class Questions {
  readonly elicited: ElicitAnswer[] = [];
  readonly sampled: string[] = [];
  readonly #options: CallToolSettings;
  readonly #redact: (text: string) => string;
  /** A person answers one question at a time. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(options: CallToolSettings, redact: (text: string) => string) {
    this.#options = options;
    this.#redact = redact;
  }

  get capabilities(): JsonObject {
    return { elicitation: { form: {}, url: {} }, sampling: this.#options.sample?.length ? {} : undefined };
  }

  answer(request: Json | undefined): Promise<JsonObject | undefined> {
    const answered = this.#turn.then(() => this.#answer(request));
    this.#turn = answered.catch(() => {});
    return answered;
  }

  async #answer(request: Json | undefined): Promise<JsonObject | undefined> {
    const method = stringField(request, 'method');
    if (method === ELICIT) {
      const answer = await this.#elicit(objectField(request, 'params') ?? {});
      this.elicited.push(answer);
      return asResult('elicit', answer);
    }
    if (method !== SAMPLE) return undefined;
    const text = this.#options.sample?.[this.sampled.length];
    if (text === undefined) {
      this.#options.warn?.(phrase`the server asked for a model's answer; give one with ${option('sample', 'TEXT')}`);
      return undefined;
    }
    this.sampled.push(text);
    return asResult('sample', text);
  }

  async #elicit(question: JsonObject): Promise<ElicitAnswer> {
    const { elicit, onElicit, warn } = this.#options;
    const answer = elicit?.[this.elicited.length] ?? (await onElicit?.(question));
    if (answer !== undefined) return answer;
    const asked = JSON.stringify(clip(this.#redact(stringField(question, 'message') ?? ''), 200));
    const fields = Object.keys(objectField(question, 'requestedSchema', 'properties') ?? {});
    const form = fields.length > 0 ? `, as an object with ${fields.join(', ')}` : '';
    warn?.(phrase`declined the server's question ${asked}; answer it with ${option('elicit')}${form}`);
    return 'decline';
  }
}
