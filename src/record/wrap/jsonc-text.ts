import { createScanner, type Node, parseTree } from 'jsonc-parser';
import type { Path } from '../../base/json/json-text.ts';
import { type EntryText, quote } from './entry-text.ts';

const endOf = ({ offset, length }: Node): number => offset + length;

function commentsIn(text: string): string[] {
  const scanner = createScanner(text);
  const comments: string[] = [];
  while (scanner.getPosition() < text.length) {
    scanner.scan();
    const token = text.slice(scanner.getTokenOffset(), scanner.getPosition());
    if (token.startsWith('/')) comments.push(token);
  }
  return comments;
}

/**
 * JSON with comments, edited a token at a time so that `remove` undoes an insertion to the byte. The library's own
 * `modify` reformats the lines around an edit and drops comments.
 */
export class JsoncText implements EntryText {
  text: string;
  #parsed: { text: string; tree: Node | undefined } | undefined;

  constructor(text: string) {
    this.text = text;
  }

  source(path: Path): string {
    const node = this.#node(path);
    return this.text.slice(node.offset, endOf(node));
  }

  pair(key: string, source: string): string {
    return `${quote(key)}: ${source}`;
  }

  replace(path: Path, source: string): void {
    this.replaceEach([{ path, source }]);
  }

  /** Replaces values that don't overlap, for the cost of one parse. */
  replaceEach(edits: readonly { path: Path; source: string }[]): void {
    const placed = edits.map(({ path, source }) => ({ node: this.#node(path), source }));
    placed.sort((a, b) => b.node.offset - a.node.offset);
    for (const { node, source } of placed) this.#splice(node.offset, endOf(node), source);
  }

  rename(path: Path, key: string): void {
    const name = this.#member(path).children?.[0] as Node;
    this.#splice(name.offset, endOf(name), JSON.stringify(key));
  }

  insertAfter(path: Path, source: string): void {
    const member = this.#member(path);
    this.#splice(endOf(member), endOf(member), `,${this.#gapBefore(member)}${source}`);
  }

  prepend(path: Path, sources: string[]): void {
    const container = this.#node(path);
    const first = container.children?.[0];
    const gap = first ? this.#gapBefore(first) : ' ';
    const at = first?.offset ?? container.offset + 1;
    this.#splice(at, at, sources.join(`,${gap}`) + (first ? `,${gap}` : ''));
  }

  remove(path: Path, count = 1): void {
    const first = this.#member(path);
    const siblings = first.parent?.children ?? [];
    const index = siblings.indexOf(first);
    const [before, last, after] = [siblings[index - 1], siblings[index + count - 1] as Node, siblings[index + count]];
    const start = before ? endOf(before) : first.offset;
    let end = before || !after ? endOf(last) : after.offset;
    if (!before && !after) {
      const scanner = createScanner(this.text, true);
      scanner.setPosition(end);
      scanner.scan();
      if (this.text[scanner.getTokenOffset()] === ',') end = scanner.getPosition();
    }
    const gap = this.#gapBefore(first).replace(/^ $/, /\r\n/.test(this.text) ? '\r\n' : '\n');
    const comments = commentsIn(this.text.slice(start, end)).map((comment) => comment + gap);
    this.#splice(start, end, (before && comments.length > 0 ? ' ' : '') + comments.join(''));
  }

  #splice(start: number, end: number, source: string): void {
    this.text = this.text.slice(0, start) + source + this.text.slice(end);
  }

  #node(path: Path): Node {
    // The last of two equal keys wins, as it does for the client.
    const child = (node: Node | undefined, step: string | number): Node | undefined =>
      typeof step === 'number'
        ? node?.children?.[step]
        : node?.children?.findLast(({ children }) => children?.[0]?.value === step)?.children?.[1];
    const { text } = this;
    if (this.#parsed?.text !== text) this.#parsed = { text, tree: parseTree(text, [], { allowTrailingComma: true }) };
    const node = path.reduce(child, this.#parsed.tree);
    if (!node) throw new RangeError(`nothing at ${path.join('.')}`);
    return node;
  }

  /** The item at `path`, or the key and value together. */
  #member(path: Path): Node {
    const node = this.#node(path);
    return node.parent?.type === 'property' ? node.parent : node;
  }

  #gapBefore({ offset }: Node): string {
    return /(?:\r\n?|\n)[ \t]*$/.exec(this.text.slice(0, offset))?.[0] ?? ' ';
  }
}
