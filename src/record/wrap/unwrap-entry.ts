import { listField } from '../../base/json/json.ts';
import { splitHeader } from '../../config/header.ts';
import { flagValues, type OwnCommand } from '../../config/own-command.ts';
import { type ServerEntry, URL_KEYS } from '../../config/server-entry.ts';
import type { ListedServer } from '../../config/servers.ts';
import { type EntryText, quote } from './entry-text.ts';
import { BEARER, carrierOf, noteOf } from './note.ts';

/** An entry that runs the recorder. */
export interface WrappedEntry {
  server: ListedServer;
  entry: ServerEntry;
  own: OwnCommand;
}

function unwrapLocal(text: EntryText, { server, entry, own }: WrappedEntry, serverAt: number): void {
  if (server.dialect.hasCommandList) {
    text.remove(['command', 0], serverAt + 1);
    return;
  }
  text.replace(['command'], text.source(['args', serverAt]));
  if (entry.args?.length === serverAt + 1 && !noteOf(own).had.includes('args')) text.remove(['args']);
  else text.remove(['args', 0], serverAt + 1);
}

/** Gives the client back the variable with its bearer token. False if the entry has none, or no longer just that. */
function restoreToken(text: EntryText, { server: { value, dialect }, own }: WrappedEntry): boolean {
  const { bearer } = dialect;
  if (!bearer || !noteOf(own).had.includes(BEARER) || listField(value, bearer.passedOn).length !== 1) return false;
  text.replace([bearer.passedOn], text.source([bearer.passedOn, 0]));
  text.rename([bearer.passedOn], bearer.variable);
  return true;
}

function restoreHeaders(text: EntryText, { server, entry, own }: WrappedEntry, lines: string[]): void {
  const { env: envKey = 'env', headers: headersKey = 'headers' } = server.dialect.keys ?? {};
  const { env = {} } = entry;
  const headers = lines.map(splitHeader);
  if (headers.length === 0) return;
  const carried = headers.filter(([name, value]) => value === `$${carrierOf(name)}` && carrierOf(name) in env);
  if (entry.headers) text.remove([headersKey]);
  const onlyCarriers = carried.length === headers.length && carried.length === Object.keys(env).length;
  if (onlyCarriers && !noteOf(own).had.includes('env')) {
    for (const [name] of headers) text.rename([envKey, carrierOf(name)], name);
    text.rename([envKey], headersKey);
    return;
  }
  const members = headers.map((header) => {
    const [name, value] = header;
    return text.pair(name, carried.includes(header) ? text.source([envKey, carrierOf(name)]) : quote(value));
  });
  for (const [name] of carried) text.remove([envKey, carrierOf(name)]);
  text.insertAfter(['command'], text.pair(headersKey, `{ ${members.join(', ')} }`));
}

function unwrapRemote(text: EntryText, wrapped: WrappedEntry, url: string): void {
  const { server, entry, own } = wrapped;
  const { hasCommandList, types } = server.dialect;
  const { type, had } = noteOf(own);
  const at = entry.args?.indexOf(url) ?? -1;
  const place = hasCommandList ? ['command', at + 1] : ['args', at];
  text.replace(['command'], at < 0 ? quote(url) : text.source(place));
  if (!hasCommandList) text.remove(['args']);

  const headers = flagValues(own, 'header');
  const hadToken = restoreToken(text, wrapped);
  restoreHeaders(text, wrapped, hadToken ? headers.slice(0, -1) : headers);
  if (entry.type !== undefined) text.replace(['type'], quote(type ?? types?.remote ?? 'http'));
  else if (type !== undefined) text.prepend([], [text.pair('type', quote(type))]);
  text.rename(['command'], URL_KEYS.find((key) => had.includes(key)) ?? 'url');
}

/**
 * Takes the recorder out of an entry; false if the entry does not hold the server's command or URL. It works from the
 * entry alone, so whatever else was edited since `wrap` stays edited.
 */
export function unwrapEntry(text: EntryText, wrapped: WrappedEntry): boolean {
  const { entry, own } = wrapped;
  const [url] = flagValues(own, 'url');
  if (own.serverAt !== undefined && own.serverAt < (entry.args?.length ?? 0)) unwrapLocal(text, wrapped, own.serverAt);
  else if (url !== undefined) unwrapRemote(text, wrapped, url);
  else return false;
  return true;
}
