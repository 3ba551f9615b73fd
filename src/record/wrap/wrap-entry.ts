import type { ServerEntry } from '../../config/server-entry.ts';
import { JsoncText } from './jsonc-text.ts';
import { carrierOf, formatNote } from './note.ts';

/** How a client is to start the recorder for one server. */
export interface RecorderCommand {
  node: string;
  /** mcprec's script, `record` and its flags. */
  args: string[];
}

const quote = (text: string): string => JSON.stringify(text);

function wrapLocal(text: JsoncText, entry: ServerEntry, { node, args }: RecorderCommand): void {
  const note = formatNote({ had: entry.args?.length === 0 ? ['args'] : [] });
  const words = [...[...args, '--wrapped', note, '--'].map(quote), text.source(['command'])].join(', ');
  text.replace(['command'], quote(node));
  if (entry.args) text.prepend(['args'], [words]);
  else text.insertAfter(['command'], `"args": [${words}]`);
}

function wrapRemote(text: JsoncText, entry: ServerEntry, { node, args }: RecorderCommand): void {
  const key = entry.url === undefined ? 'serverUrl' : 'url';
  const headers = Object.keys(entry.headers ?? {});
  const had = [...(key === 'url' ? [] : [key]), ...(entry.env ? ['env'] : [])];
  const words = [
    ...[...args, '--wrapped', formatNote({ type: entry.type, had }), '--url'].map(quote),
    text.source([key]),
    // Without braces, because clients expand those themselves, and from another environment than the entry's.
    ...headers.flatMap((name) => ['--header', `${name}: $${carrierOf(name)}`]).map(quote),
  ];
  if (entry.type !== undefined) text.replace(['type'], quote('stdio'));
  text.replace([key], quote(node));
  text.rename([key], 'command');
  text.insertAfter(['command'], `"args": [${words.join(', ')}]`);
  if (headers.length === 0) return;
  if (entry.env) {
    const carriers = headers.map((name) => `${quote(carrierOf(name))}: ${text.source(['headers', name])}`);
    text.prepend(['env'], carriers);
    text.remove(['headers']);
    return;
  }
  for (const name of headers) text.rename(['headers', name], carrierOf(name));
  text.rename(['headers'], 'env');
}

/** The text of an entry with the recorder in front. Its own values move as they are written, variables and all. */
export function wrapEntry(source: string, entry: ServerEntry, recorder: RecorderCommand): string {
  const text = new JsoncText(source);
  (entry.command === undefined ? wrapRemote : wrapLocal)(text, entry, recorder);
  return text.text;
}

/** Why an entry would stop working behind the recorder, if it would. */
export function obstacle(entry: ServerEntry): string | undefined {
  if (entry.disabled) return 'it is disabled';
  if (entry.type !== undefined && !/^(?:stdio|sse|http|streamable[-_]?http)$/i.test(entry.type)) {
    return `its type is ${entry.type}`;
  }
  if (entry.command !== undefined) return undefined;
  const signIn = ['oauth', 'auth', 'headersHelper'].find((key) => key in entry);
  if (signIn) return `the client signs in to it ("${signIn}"), which it can't do through the recorder`;
  if (entry.args) return 'it has both a URL and "args"';
  const headers = Object.keys(entry.headers ?? {});
  return new Set(headers.map(carrierOf)).size < headers.length ? 'it has one header twice' : undefined;
}
