import { createRequire } from 'node:module';
import { McprecError } from '../error.ts';
import { type Json, type JsonObject, setField } from '../json/json.ts';
import type { Path, Span } from '../json/json-text.ts';
import { childAt } from '../json/pointer.ts';
import { getOrAdd } from '../maps.ts';
import { locate } from './read-json.ts';

/** The part of toml-eslint-parser's syntax tree that is read here. */
type SyntaxNode = { range: [number, number] } & (
  | { type: 'TOMLValue'; kind: string; value: Json }
  | { type: 'TOMLArray'; elements: SyntaxNode[] }
  | { type: 'TOMLInlineTable'; body: SyntaxNode[] }
  | { type: 'TOMLTable'; key: SyntaxKey; resolvedKey: Path; body: SyntaxNode[] }
  | { type: 'TOMLKeyValue'; key: SyntaxKey; value: SyntaxNode }
);
type SyntaxKey = { keys: { range: [number, number]; name?: string; value?: string }[] };
type SyntaxTree = { body: [{ body: SyntaxNode[] }]; comments: { range: [number, number] }[] };

/** Where one value is written. */
export interface TomlPlace {
  /** Each place where its key stands. That of a table may be in many dotted keys and headers. */
  keys: Span[];
  /** Missing for a table that is not written inline. */
  value?: Span;
  /** The key and value together, or an item of a list. */
  member?: Span;
  /** The members of the list or inline table that it is in. Missing if it has a line of its own. */
  siblings?: Span[];
}

export interface TomlDocument {
  root: JsonObject;
  comments: Span[];
  placeOf(path: Path): TomlPlace | undefined;
}

const spanOf = ({ range: [start, end] }: { range: [number, number] }): Span => ({ start, end });

function syntaxOf(text: string, file: string): SyntaxTree {
  // Loaded at its first use, since only one client keeps its config in TOML.
  const { parseTOML } = createRequire(import.meta.url)('toml-eslint-parser');
  try {
    return parseTOML(text, { tomlVersion: '1.1' });
  } catch (cause) {
    const { message, index } = cause as { message: string; index?: number };
    const location = index === undefined ? { file } : locate(file, text, index);
    throw new McprecError(`not valid TOML: ${message}`, { code: 'bad-file', location, cause });
  }
}

/** Puts a value at a path, making the tables and lists on the way. */
function setAt(root: JsonObject, path: Path, value: Json): void {
  let parent: Json = root;
  for (const [at, step] of path.entries()) {
    const made = at === path.length - 1 ? value : typeof path[at + 1] === 'number' ? [] : {};
    if (childAt(parent, step) === undefined) setField(parent as JsonObject, String(step), made);
    parent = childAt(parent, step) as Json;
  }
}

/** Reads TOML as JSON, with dates as their text, and notes where everything is written. */
export function parseToml(text: string, file: string): TomlDocument {
  const tree = syntaxOf(text, file);
  const root: JsonObject = {};
  const places = new Map<string, TomlPlace>();
  const placeAt = (path: Path): TomlPlace => getOrAdd(places, JSON.stringify(path), () => ({ keys: [] }));

  const readKey = ({ keys }: SyntaxKey, from: Path): Path => {
    const path = [...from];
    for (const key of keys) {
      path.push(key.name ?? key.value ?? '');
      placeAt(path).keys.push(spanOf(key));
    }
    return path;
  };

  const read = (node: SyntaxNode, path: Path, siblings?: Span[]): void => {
    const span = spanOf(node);
    if (node.type === 'TOMLKeyValue') {
      const own = readKey(node.key, path);
      read(node.value, own);
      Object.assign(placeAt(own), { member: span, siblings });
    } else if (node.type === 'TOMLTable') {
      readKey(node.key, []);
      setAt(root, node.resolvedKey, {});
      for (const pair of node.body) read(pair, node.resolvedKey);
    } else {
      Object.assign(placeAt(path), { value: span, member: span, siblings });
      if (node.type === 'TOMLValue') {
        setAt(root, path, /date|time/.test(node.kind) ? text.slice(span.start, span.end) : node.value);
        return;
      }
      const isList = node.type === 'TOMLArray';
      const members = isList ? node.elements : node.body;
      const spans = members.map(spanOf);
      setAt(root, path, isList ? [] : {});
      for (const [at, member] of members.entries()) read(member, isList ? [...path, at] : path, spans);
    }
  };

  for (const node of tree.body[0].body) read(node, []);
  return { root, comments: tree.comments.map(spanOf), placeOf: (path) => places.get(JSON.stringify(path)) };
}
