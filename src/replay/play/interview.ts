import { canonicalJson, field, type Json, listField } from '../../base/json/json.ts';
import type { MachineValues } from '../../cassette/machine/machine-values.ts';
import type { Exchange } from '../../cassette/tracker.ts';
import type { Id, Response } from '../../protocol/message.ts';
import { LIST_ROOTS } from '../../protocol/methods.ts';
import { type IgnoreRules, significant } from '../match/request-key.ts';
import { asRecorded } from '../match/secret-slots.ts';
import type { Action } from '../match/timeline.ts';
import type { ClientLink } from './client-link.ts';

interface AskedQuestion {
  /** The id under which the client knows it. */
  id: Id;
  answered: Promise<void>;
  reply?: Response;
}

const wording = ({ method, request }: Exchange): string => method + canonicalJson(significant(request.body.params, []));

/** The server's recorded requests that one playback has put to the client, and what the client replied. */
export class Interview {
  readonly #link: ClientLink;
  readonly #ignore: IgnoreRules;
  /** In the order of asking. */
  #asked = new Map<Exchange, AskedQuestion>();

  constructor(link: ClientLink, ignore: IgnoreRules) {
    this.#link = link;
    this.#ignore = ignore;
  }

  ask(ask: Exchange, text: string, relatedTo: Id | undefined): void {
    const { id, answer } = this.#link.ask({ body: ask.request.body, text }, relatedTo);
    const asked: AskedQuestion = {
      id,
      answered: answer.then(({ body }) => void Object.assign(asked, { reply: body })),
    };
    this.#asked.set(ask, asked);
  }

  get(ask: Exchange): AskedQuestion | undefined {
    return this.#asked.get(ask);
  }

  /** What counts of the recorded reply to `ask`, and of the live one. */
  compared({ method, response }: Exchange, reply: Response): [recorded: Json, live: Json] {
    const essence = ({ result, error }: Response): Json => {
      if (result === undefined) return { error: field(error, 'code') ?? null };
      // A root is mostly named after its folder, which another checkout calls something else.
      if (method === LIST_ROOTS) return listField(result, 'roots').map((root) => field(root, 'uri') ?? null);
      return significant(result, this.#ignore);
    };
    return [essence(response?.body ?? {}), essence(reply)];
  }

  agrees(ask: Exchange, reply: Response, machine: MachineValues): boolean {
    return [reply, machine.valueToRecorded(reply)].some((form) => {
      const [recorded, live] = this.compared(ask, form);
      return canonicalJson(recorded) === canonicalJson(asRecorded(recorded, live));
    });
  }

  /**
   * Moves over to another recording's `steps`, if they asked the same questions and got this client's replies.
   * Returns the index of the step that awaits the twin of `current`, or undefined if they don't fit.
   */
  moveTo(steps: Action[], current: Exchange, machine: MachineValues): number | undefined {
    const twins = steps.flatMap((step) => (step.kind === 'ask' ? [step.ask] : []));
    const moved = new Map<Exchange, AskedQuestion>();
    for (const [ask, asked] of this.#asked) {
      const twin = twins[moved.size];
      if (!twin || wording(twin) !== wording(ask)) return undefined;
      if (asked.reply && !this.agrees(twin, asked.reply, machine)) return undefined;
      moved.set(twin, asked);
    }
    const index = steps.findIndex((step) => step.kind === 'await-answer' && moved.get(step.ask) === this.get(current));
    if (index < 0) return undefined;
    this.#asked = moved;
    return index;
  }
}
