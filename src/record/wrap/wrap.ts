import { existsSync } from 'node:fs';
import { parseConfigFile } from '../../config/config-file.ts';
import { flagValues, type OwnCommand, ownCommand } from '../../config/own-command.ts';
import type { ServerEntry } from '../../config/server-entry.ts';
import { entryOf } from '../../config/servers.ts';
import { type ConfigEdits, type EditOptions, type EntryEdit, editConfigs } from './edit-configs.ts';
import { type RecorderSettings, recorderFor } from './recorder-command.ts';
import { unwrapEntry } from './unwrap-entry.ts';
import { obstacle, wrapEntry } from './wrap-entry.ts';

const SIGN_IN = "if the client signs in to it with OAuth, unwrap it: that can't pass the recorder";

/** Whether an entry that `wrap` wrote names a Node, an mcprec or a config that has since moved. */
function isStale({ command, args = [] }: ServerEntry, own: OwnCommand): boolean {
  const paths = [command, args[0], ...flagValues(own, 'config')];
  return flagValues(own, 'wrapped').length > 0 && !paths.every((path) => existsSync(String(path)));
}

function wrapOne(source: string, name: string, entry: ServerEntry, settings: RecorderSettings): EntryEdit {
  const own = ownCommand(entry);
  if (own?.name === 'mux') return { left: 'it is mcprec mux, which records by itself' };
  const bare = own && isStale(entry, own) ? unwrapEntry(source, entry, own) : undefined;
  if (bare !== undefined) {
    const again = wrapOne(bare, name, parseConfigFile(bare, name).root as ServerEntry, settings);
    return 'source' in again ? { ...again, remark: 'its paths were out of date' } : again;
  }
  const left = own ? 'already wrapped' : obstacle(entry);
  if (left) return { left };
  const anonymous = entry.command === undefined && Object.keys(entry.headers ?? {}).length === 0;
  return {
    source: wrapEntry(source, entry, recorderFor(name, entry, settings)),
    remark: anonymous ? SIGN_IN : undefined,
  };
}

/** Puts the recorder in front of the servers in clients' configs. */
export function wrap(options: EditOptions & RecorderSettings): ConfigEdits[] {
  return editConfigs(
    (source, server, config) => wrapOne(source, server.name, entryOf(config, server), options),
    options,
  );
}

/** Takes the recorder out of clients' configs. */
export function unwrap(options: EditOptions): ConfigEdits[] {
  return editConfigs((source, server, config) => {
    // An entry that has nothing of mcprec in it is none of our business, however broken.
    const entry = source.includes('"record"') ? entryOf(config, server) : {};
    const own = ownCommand(entry);
    if (own?.name !== 'record') return { left: 'not wrapped' };
    const bare = unwrapEntry(source, entry, own);
    return bare === undefined ? { left: "it does not hold the server's own command or URL" } : { source: bare };
  }, options);
}
