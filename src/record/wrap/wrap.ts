import { existsSync } from 'node:fs';
import { command, phrase, word } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import { stringifyJson } from '../../base/json/json.ts';
import type { ConfigFile } from '../../config/config-file.ts';
import { flagValues, type OwnCommand, ownCommand } from '../../config/own-command.ts';
import type { ServerEntry } from '../../config/server-entry.ts';
import { targetOf } from '../../config/server-target.ts';
import { entryOf, type ListedServer } from '../../config/servers.ts';
import { fieldsOf } from '../../transport/target.ts';
import { type ConfigEdits, type EditEntry, type EditedServer, type EditOptions, editConfigs } from './edit-configs.ts';
import { type RecorderSettings, recorderFor } from './recorder-command.ts';
import { unwrapEntry } from './unwrap-entry.ts';
import { findingSignIns, isSignedIn, obstacle, tokenVariableOf, wrapEntry } from './wrap-entry.ts';

const SIGN_IN = word(phrase`if it uses OAuth, the recorder needs a sign-in of its own: ${command('login')}`);

/** Whether an entry that `wrap` wrote names a Node, an mcprec or a config that has since moved. */
function isStale({ command, args = [] }: ServerEntry, own: OwnCommand): boolean {
  const paths = [command, args[0], ...flagValues(own, 'config')];
  return flagValues(own, 'wrapped').length > 0 && !paths.every((path) => existsSync(String(path)));
}

/** A server's URL, unless it has a variable that only the client knows. */
function urlOf(config: ConfigFile, server: ListedServer): URL | undefined {
  try {
    const { url = '' } = fieldsOf(targetOf(config, server));
    return URL.canParse(url) ? new URL(url) : undefined;
  } catch (error) {
    if (error instanceof McprecError) return undefined;
    throw error;
  }
}

function wrapOne(open: EditedServer, settings: RecorderSettings): ReturnType<EditEntry> {
  const { config, server, text } = open;
  const entry = entryOf(config, server);
  const own = ownCommand(entry);
  if (own?.name === 'mux') return { left: word(phrase`it is ${command('mux')}, which records by itself`) };
  const isBareAgain = own && isStale(entry, own) && unwrapEntry(text, { server, entry, own });
  if (isBareAgain) {
    const again = wrapOne({ ...open, server: open.reread() }, settings);
    return 'left' in again ? again : { remark: 'its paths were out of date' };
  }
  const url = entry.command === undefined ? urlOf(config, server) : undefined;
  const left = own ? 'already wrapped' : obstacle(server, entry, url);
  if (left) return { left };

  const hasHeaders = Object.keys(entry.headers ?? {}).length > 0 || tokenVariableOf(server) !== undefined;
  const anonymous = entry.command === undefined && !hasHeaders;
  const signedIn = isSignedIn(url);
  const recorder = recorderFor(server.name, entry, settings);
  wrapEntry(text, server, entry, anonymous || signedIn ? findingSignIns(recorder) : recorder);
  return { remark: anonymous && !signedIn ? SIGN_IN : undefined };
}

/** Puts the recorder in front of the servers in clients' configs. */
export function wrap(options: EditOptions & RecorderSettings): ConfigEdits[] {
  return editConfigs((open) => wrapOne(open, options), options);
}

/** Takes the recorder out of clients' configs. */
export function unwrap(options: EditOptions): ConfigEdits[] {
  return editConfigs(({ config, server, text }): ReturnType<EditEntry> => {
    // An entry that has nothing of mcprec in it is none of our business, however broken.
    const entry = stringifyJson(server.value).includes('"record"') ? entryOf(config, server) : {};
    const own = ownCommand(entry);
    if (own?.name !== 'record') return { left: 'not wrapped' };
    const isBare = unwrapEntry(text, { server, entry, own });
    return isBare ? {} : { left: "it does not hold the server's own command or URL" };
  }, options);
}
