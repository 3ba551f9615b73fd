import { splitHeader } from '../../config/header.ts';
import { flagValues, type OwnCommand } from '../../config/own-command.ts';
import type { ServerEntry } from '../../config/server-entry.ts';
import { JsoncText } from './jsonc-text.ts';
import { carrierOf, noteOf } from './note.ts';

const quote = (text: string): string => JSON.stringify(text);

function unwrapLocal(text: JsoncText, { args = [] }: ServerEntry, own: OwnCommand, serverAt: number): void {
  text.replace(['command'], text.source(['args', serverAt]));
  if (args.length === serverAt + 1 && !noteOf(own).had.includes('args')) text.remove(['args']);
  else text.remove(['args', 0], serverAt + 1);
}

function restoreHeaders(text: JsoncText, { env = {}, headers: kept }: ServerEntry, own: OwnCommand): void {
  const headers = flagValues(own, 'header').map(splitHeader);
  if (headers.length === 0) return;
  const carried = headers.filter(([name, value]) => value === `$${carrierOf(name)}` && carrierOf(name) in env);
  if (kept) text.remove(['headers']);
  const onlyCarriers = carried.length === headers.length && carried.length === Object.keys(env).length;
  if (onlyCarriers && !noteOf(own).had.includes('env')) {
    for (const [name] of headers) text.rename(['env', carrierOf(name)], name);
    text.rename(['env'], 'headers');
    return;
  }
  const members = headers.map((header) => {
    const [name, value] = header;
    return `${quote(name)}: ${carried.includes(header) ? text.source(['env', carrierOf(name)]) : quote(value)}`;
  });
  for (const [name] of carried) text.remove(['env', carrierOf(name)]);
  text.insertAfter(['command'], `"headers": { ${members.join(', ')} }`);
}

function unwrapRemote(text: JsoncText, entry: ServerEntry, own: OwnCommand, url: string): void {
  const { type, had } = noteOf(own);
  const at = entry.args?.indexOf(url) ?? -1;
  text.replace(['command'], at < 0 ? quote(url) : text.source(['args', at]));
  text.remove(['args']);
  restoreHeaders(text, entry, own);
  if (entry.type !== undefined) text.replace(['type'], quote(type ?? 'http'));
  else if (type !== undefined) text.prepend([], [`"type": ${quote(type)}`]);
  text.rename(['command'], had.includes('serverUrl') ? 'serverUrl' : 'url');
}

/**
 * The text of an entry without the recorder; undefined if the entry does not hold the server's command or URL. It works
 * from the entry alone, so whatever else was edited since `wrap` stays edited.
 */
export function unwrapEntry(source: string, entry: ServerEntry, own: OwnCommand): string | undefined {
  const text = new JsoncText(source);
  const [url] = flagValues(own, 'url');
  if (own.serverAt !== undefined && own.serverAt < (entry.args?.length ?? 0))
    unwrapLocal(text, entry, own, own.serverAt);
  else if (url !== undefined) unwrapRemote(text, entry, own, url);
  else return undefined;
  return text.text;
}
