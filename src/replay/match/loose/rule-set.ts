import { equalJson } from '../../../base/compare/diff-json.ts';
import { field, type Json } from '../../../base/json/json.ts';
import { getOrAdd } from '../../../base/maps.ts';
import { appliesTo, type Rule } from '../../../config/rules/rules.ts';
import { type Notification, subjectOf } from '../../../protocol/message.ts';
import type { Recording } from '../recording.ts';
import { type Queue, RequestIndex } from '../request-index.ts';
import { matchedParams } from '../request-key.ts';
import { type HandleUse, loosen, type OnRuleUsed } from './loosen.ts';
import { redirect } from './redirect.ts';

/** What a message is matched on under some rules. */
export interface LooseRequest {
  params: Json;
  handles: HandleUse[];
}

/** The rules whose method, name and arguments fit a message. */
export function rulesFor(rules: readonly Rule[], message: Notification): Rule[] {
  const subject = { method: message.method, name: subjectOf(message), arguments: field(message.params, 'arguments') };
  return rules.filter((rule) => appliesTo(rule, subject));
}

export function looseRequest(
  message: Notification,
  rules: readonly Rule[],
  onUsed: OnRuleUsed = () => {},
): LooseRequest {
  const varying = rulesFor(rules, message).filter(({ recorded }) => recorded === undefined);
  const { value, handles } = loosen(matchedParams(message, []), varying, onUsed);
  // Arguments that the rules have left empty are the same as none.
  return { params: matchedParams({ ...message, params: value }, []), handles };
}

/** The rules of one or more cassettes, with their recordings indexed by what the rules leave of them. */
export class RuleSet {
  readonly rules: readonly Rule[];
  readonly playable: RequestIndex;
  readonly lost: RequestIndex;
  readonly hasHandles: boolean;
  readonly #onUsed: OnRuleUsed;
  readonly #handles = new Map<Recording, HandleUse[]>();
  readonly #byHandle = new Map<Queue, Map<string, Queue>>();

  constructor(rules: readonly Rule[], onUsed: OnRuleUsed) {
    this.rules = rules;
    this.#onUsed = onUsed;
    this.hasHandles = rules.some(({ varies }) => varies === 'handle');
    const paramsOf = (message: Notification): Json => this.loosen(message).params;
    this.playable = new RequestIndex(paramsOf);
    this.lost = new RequestIndex(paramsOf);
  }

  loosen(message: Notification): LooseRequest {
    return looseRequest(message, this.rules, this.#onUsed);
  }

  /** A client's message as the rules with a `recorded` value take it; the same object if none does. */
  redirect(message: Notification): Notification {
    const rules = rulesFor(this.rules, message).filter(({ recorded }) => recorded !== undefined);
    if (rules.length === 0 || message.params === undefined) return message;
    const params = redirect(message.params, rules, this.#onUsed);
    return equalJson(params, message.params) ? message : { ...message, params };
  }

  handlesIn(recording: Recording): HandleUse[] {
    return getOrAdd(this.#handles, recording, () => this.loosen(recording.message.body).handles);
  }

  /** The part of a queue that has one recorded handle, so that a request about one record need not try the others. */
  withHandle(queue: Queue, handle: string): Queue | undefined {
    return getOrAdd(this.#byHandle, queue, () => this.#splitByHandle(queue)).get(handle);
  }

  #splitByHandle(queue: Queue): Map<string, Queue> {
    const parts = new Map<string, Queue>();
    for (const recording of queue.recordings) {
      for (const handle of new Set(this.handlesIn(recording).map(({ text }) => text))) {
        const part = parts.get(handle);
        if (part) part.recordings.push(recording);
        else parts.set(handle, { ...queue, recordings: [recording] });
      }
    }
    return parts;
  }
}
