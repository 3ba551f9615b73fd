import type { Json } from '../base/json/json.ts';
import { textAt } from '../base/json/json-text.ts';
import { kindOf, type Message, type Side } from '../protocol/message.ts';
import type { MessageEntry, Stored } from './entry.ts';

/** One message of a cassette, with where and when it was seen. A batch gives one for each member. */
export type Recorded<Kind extends Message['kind'] = Message['kind']> = Readonly<Extract<Message, { kind: Kind }>> & {
  readonly from: Side;
  readonly at: number;
  readonly line: number;
  readonly entry: Stored<MessageEntry>;
  /** Its position in a batch. */
  readonly member: number | undefined;
};

class RecordedMessage {
  readonly kind: Message['kind'];
  readonly body: Json;
  readonly entry: Stored<MessageEntry>;
  readonly member: number | undefined;
  #text: string | undefined;

  constructor(kind: Message['kind'], body: Json, entry: Stored<MessageEntry>, member: number | undefined) {
    this.kind = kind;
    this.body = body;
    this.entry = entry;
    this.member = member;
  }

  get from(): Side {
    return this.entry.from;
  }

  get at(): number {
    return this.entry.at;
  }

  get line(): number {
    return this.entry.line;
  }

  /** Cut from the line on demand, since most messages of a large cassette are never asked for. */
  get text(): string {
    this.#text ??= textAt(
      this.entry.source,
      this.member === undefined ? ['message'] : ['message', this.member],
    ) as string;
    return this.#text;
  }
}

export function recordedIn(entry: Stored<MessageEntry>): Recorded[] {
  const { message } = entry;
  const one = (body: Json, member?: number): Recorded[] => {
    const kind = kindOf(body);
    return kind ? [new RecordedMessage(kind, body, entry, member) as Recorded] : [];
  };
  return Array.isArray(message) ? message.flatMap(one) : one(message);
}
