import { resolve } from 'node:path';
import { word } from '../../base/advice.ts';
import type { ServerEntry } from '../../config/server-entry.ts';
import { loginCommand } from '../../transport/oauth/remedies.ts';
import { findSignInFile } from '../../transport/oauth/store.ts';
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

export function isSignedIn(url: URL | undefined): boolean {
  return url !== undefined && findSignInFile(url) !== undefined;
}

/** A recorder that finds the user's sign-ins. A client does not pass on the variable that moves the data folder. */
export function findingSignIns({ node, args }: RecorderCommand): RecorderCommand {
  const home = process.env.XDG_DATA_HOME;
  return { node, args: home ? [...args, '--data-home', resolve(home)] : args };
}

function missingSignIn(url: URL | undefined): string | undefined {
  if (url === undefined) return "it needs a sign-in, and its URL can't be worked out here";
  return isSignedIn(url) ? undefined : word(['it needs a sign-in first: ', loginCommand({ url })]);
}

/** Why an entry would stop working behind the recorder, if it would. `url` has its variables filled in. */
export function obstacle(entry: ServerEntry, url: URL | undefined): string | undefined {
  if (entry.disabled) return 'it is disabled';
  if (entry.type !== undefined && !/^(?:stdio|sse|http|streamable[-_]?http)$/i.test(entry.type)) {
    return `its type is ${entry.type}`;
  }
  if (entry.command !== undefined) return undefined;
  if ('headersHelper' in entry) return 'its headers come from "headersHelper", which only the client can run';
  if (entry.args) return 'it has both a URL and "args"';
  const headers = Object.keys(entry.headers ?? {});
  if (new Set(headers.map(carrierOf)).size < headers.length) return 'it has one header twice';
  return 'oauth' in entry || 'auth' in entry ? missingSignIn(url) : undefined;
}
