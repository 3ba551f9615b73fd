import type { Allowed } from './allowed.ts';
import { base64Core, base64Span, LEAD_CHARACTERS } from './encodings.ts';
import type { Find } from './find.ts';
import { detach } from './names.ts';
import { Needles } from './needles.ts';
import { formatPlaceholder, labelOf } from './placeholder.ts';
import { isConvincing, isDistinctive, isWord } from './values.ts';
import { isPlainText } from './words.ts';

export interface Secret {
  value: string;
  label: string;
  /** The environment variable that holds it. */
  variable?: string;
  /** It is part of how the server is launched or reached, and is never forgotten. */
  given: boolean;
  /** It is looked for everywhere, and not only under a secret name. */
  sought: boolean;
  tag?: string;
}

interface Acquaintance {
  variable?: string;
  given?: boolean;
  /** Whether to look for it elsewhere. `unless-plain` spares words, which other text has for its own reasons. */
  seek?: 'yes' | 'no' | 'unless-plain';
}

type Form = { secret: Secret } & (
  | { kind: 'plain' | 'url' | 'hex' }
  | { kind: 'base64'; lead: 0 | 1 | 2 }
  /** A piece that is spelt the same however the whole is escaped. It only raises suspicion. */
  | { kind: 'hint' }
);

/** Secrets seen in traffic are forgotten, oldest first, so that memory stays flat. */
const KEPT = 1000;
/** One message may go past that, up to here. */
const MOST = 10_000;
const MAX_LENGTH = 20_000;
const ESCAPABLE = /[^ !#-[\]-~]/;
const WORD_CHARACTER = /[a-z\d]/i;

/** The secrets met so far: what their placeholders are, and where they turn up in any encoding. */
export class Memory {
  /** Grows with each secret that is sought. */
  revision = 0;
  readonly allowed: Allowed;
  readonly #tagOf: (secret: string) => string;
  readonly #secrets = new Map<string, Secret>();
  #needles = new Needles<Form>('exact');
  /** Some secret has no piece that survives escaping, so text with escapes can't be cleared unread. */
  #blind = false;

  constructor(tagOf: (secret: string) => string, allowed: Allowed) {
    this.#tagOf = tagOf;
    this.allowed = allowed;
  }

  get(value: string): Secret | undefined {
    return this.#secrets.get(value);
  }

  /** The secret with this value. The first name that it is met under stays. */
  remember(value: string, label: string, { variable, given = false, seek = 'yes' }: Acquaintance = {}): Secret {
    const known = this.#secrets.get(value);
    const isKept = value.length <= MAX_LENGTH && this.#secrets.size < MOST && !this.allowed.has(value);
    if (!known && !isKept) return { value, label, variable, given, sought: false };
    const secret = known ?? { value: detach(value), label: detach(label), variable, given, sought: false };
    // Setting it anew makes it the last to be forgotten.
    this.#secrets.delete(value);
    this.#secrets.set(secret.value, secret);
    if (secret.sought || seek === 'no' || !isDistinctive(value)) return secret;
    if (seek === 'unless-plain' && isPlainText(value)) return secret;

    secret.sought = true;
    this.#seek(secret);
    this.revision++;
    // A log is stored a line at a time, so each line of a secret is one too, unless it is a key's frame or punctuation.
    for (const line of value.includes('\n') ? value.split('\n').map((part) => part.trim()) : []) {
      if (!line.startsWith('-----') && /^\S+$/.test(line) && isConvincing(line))
        this.remember(line, label, { given, seek });
    }
    return secret;
  }

  /** Call between messages. */
  trim(): void {
    if (this.#secrets.size < 2 * KEPT) return;
    this.#needles = new Needles('exact');
    this.#blind = false;
    for (const secret of this.#secrets.values()) {
      if (!secret.given && this.#secrets.size > KEPT) this.#secrets.delete(secret.value);
      else if (secret.sought) this.#seek(secret);
    }
  }

  /** The placeholder for a find, whose secret is remembered from now on. */
  placeholder({ value, label, marks: encodings, by, parts = [], isSent }: Find): string {
    const showsSpace = /\s/.test(value) && encodings.every((mark) => mark === 'json');
    const marks = showsSpace ? ['spaced', ...encodings] : encodings;
    const seek = by === 'email' ? 'no' : isSent || label === 'pattern' ? 'yes' : 'unless-plain';
    const secret = this.remember(value, label, { seek });
    for (const part of parts) this.remember(part, label, { seek });
    if (secret.variable) return formatPlaceholder(`env:${labelOf(secret.variable)}`, marks);
    secret.tag ??= this.#tagOf(value);
    const name = labelOf(secret.label).replace(/^-+(?=.)/, '');
    return formatPlaceholder(`${name === 'env' ? 'env-' : name}:${secret.tag}`, marks);
  }

  /** Whether a secret may be in `text`, even if that is still JSON-escaped or is UTF-8 read as latin1. */
  suspects(text: string): boolean {
    return (this.#blind && /[^ -$&-[\]-~]/.test(text)) || this.#needles.search(text, () => true);
  }

  find(text: string): Find[] {
    const finds: Find[] = [];
    this.#needles.search(text, (form, start, end) => {
      const { value, label } = form.secret;
      const find: Find = { start, end, value, label, marks: [], by: 'memory' };
      if (form.kind === 'base64') {
        const { lead } = form;
        const { mark, ...span } = base64Span(
          text,
          start - LEAD_CHARACTERS[lead],
          lead,
          lead + Buffer.byteLength(value),
        );
        finds.push({ ...find, ...span, marks: [mark] });
      } else if (form.kind === 'url' || form.kind === 'hex')
        finds.push({ ...find, marks: [form.kind], pluses: form.kind === 'url' });
      else if (
        form.kind === 'plain' &&
        !(isWord(value) && WORD_CHARACTER.test(text.charAt(start - 1) + text.charAt(end)))
      ) {
        finds.push(find);
      }
      return false;
    });
    return finds;
  }

  #seek(secret: Secret): void {
    const { value } = secret;
    const bytes = Buffer.from(value);
    const forms = new Map<string, Form>();
    if (ESCAPABLE.test(value)) {
      const piece = value.split(/[^!#-[\]-~]+/).reduce((best, next) => (next.length > best.length ? next : best));
      if (piece.length >= 6) forms.set(piece, { secret, kind: 'hint' });
      else this.#blind = true;
    }
    for (const lead of [0, 1, 2] as const) {
      const core = base64Core(bytes, lead);
      for (const text of [core, core.replaceAll('+', '-').replaceAll('/', '_')])
        forms.set(text, { secret, kind: 'base64', lead });
    }
    forms.set(bytes.toString('hex'), { secret, kind: 'hex' });
    // Percent escapes are decoded before a search, which leaves the plus that forms use for a space.
    forms.set(value.replaceAll(' ', '+'), { secret, kind: 'url' });
    forms.set(value, { secret, kind: 'plain' });
    for (const [text, form] of forms) this.#needles.add(text, form);
  }
}
