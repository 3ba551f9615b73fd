import { McprecError } from '../../base/error.ts';
import { parseToml, type TomlDocument, type TomlPlace } from '../../base/files/toml.ts';
import type { Path, Span } from '../../base/json/json-text.ts';
import { type EntryText, quote } from './entry-text.ts';

const BARE_KEY = /^[\w-]+$/;

/** A server's entry in TOML. Its keys may be spread over the file, so the text is that of the whole file. */
export class TomlText implements EntryText {
  text: string;
  readonly #entry: Path;
  readonly #file: string;
  readonly #eol: string;
  #parsed: TomlDocument | undefined;

  constructor(text: string, entry: Path, file: string) {
    this.text = text;
    this.#entry = entry;
    this.#file = file;
    this.#eol = text.includes('\r\n') ? '\r\n' : '\n';
  }

  source(path: Path): string {
    const { start, end } = this.#span(path, 'value');
    return this.text.slice(start, end);
  }

  pair(key: string, source: string): string {
    return `${BARE_KEY.test(key) ? key : quote(key)} = ${source}`;
  }

  replace(path: Path, source: string): void {
    this.#splice(this.#span(path, 'value'), source);
  }

  rename(path: Path, key: string): void {
    for (const span of (this.#place(path)?.keys ?? []).toReversed()) {
      // The quotes stay as they were, so that renaming it back gives the same bytes.
      const [first] = this.text.slice(span.start);
      const mark = first === '"' || first === "'" ? first : '';
      const fits = mark ? !/['"\\]/.test(key) : BARE_KEY.test(key);
      this.#splice(span, fits ? mark + key + mark : quote(key));
    }
  }

  insertAfter(path: Path, source: string): void {
    const member = this.#span(path, 'member');
    const { keys, siblings } = this.#place(path) as TomlPlace;
    // What stands before the last key: the rest of a dotted key, and on a line of its own also the indentation.
    const lead = this.text.slice(siblings ? member.start : this.#lineStart(member.start), keys[0]?.start);
    const at = siblings ? member.end : this.#lineEnd(member.end);
    this.#splice({ start: at, end: at }, `${siblings ? ', ' : this.#eol}${lead}${source}`);
  }

  prepend(path: Path, sources: string[]): void {
    const first = this.#place([...path, 0])?.member;
    const at = first?.start ?? this.#span(path, 'value').start + 1;
    this.#splice({ start: at, end: at }, sources.join(', ') + (first ? ', ' : ''));
  }

  remove(path: Path, count = 1): void {
    const member = this.#span(path, 'member');
    const siblings = this.#place(path)?.siblings;
    const cut = siblings ? this.#amongSiblings(siblings, member, count) : this.#withItsLine(member);
    const comments = this.#document().comments.filter(({ start, end }) => start >= cut.start && end <= cut.end);
    const kept = comments.map(({ start, end }) => this.text.slice(start, end));
    this.#splice(cut, kept.map((comment) => (siblings ? comment + this.#eol : this.#eol + comment)).join(''));
  }

  /** Some members of a list or an inline table, with the comma on one side. */
  #amongSiblings(siblings: Span[], first: Span, count: number): Span {
    const index = siblings.findIndex(({ start }) => start === first.start);
    const [before, last, after] = [siblings[index - 1], siblings[index + count - 1] as Span, siblings[index + count]];
    if (before) return { start: before.end, end: last.end };
    const comma = /^(?:\s|#.*\n)*,/.exec(this.text.slice(last.end))?.[0] ?? '';
    return { start: first.start, end: after?.start ?? last.end + comma.length };
  }

  /** A member's lines, with the line break before them. */
  #withItsLine(member: Span): Span {
    const before = /\r?\n$/.exec(this.text.slice(0, this.#lineStart(member.start)));
    return { start: before?.index ?? 0, end: this.#lineEnd(member.end) };
  }

  #lineStart(offset: number): number {
    return this.text.slice(0, offset).lastIndexOf('\n') + 1;
  }

  #lineEnd(offset: number): number {
    return offset + this.text.slice(offset).search(/\r?\n|$/);
  }

  #splice({ start, end }: Span, source: string): void {
    this.text = this.text.slice(0, start) + source + this.text.slice(end);
    this.#parsed = undefined;
  }

  #document(): TomlDocument {
    this.#parsed ??= parseToml(this.text, `${this.#file}, as edited`);
    return this.#parsed;
  }

  #place(path: Path): TomlPlace | undefined {
    return this.#document().placeOf([...this.#entry, ...path]);
  }

  #span(path: Path, part: 'value' | 'member'): Span {
    const span = this.#place(path)?.[part];
    if (span) return span;
    const problem = `${[...this.#entry, ...path].join('.')} is a table of its own, which has to be edited by hand`;
    throw new McprecError(problem, { code: 'bad-file', location: { file: this.#file } });
  }
}
