import { option, phrase } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import { readText } from '../../base/files/read-text.ts';
import { anyOf } from '../../base/text/choice.ts';
import { type ConfigFile, parseConfigFile } from '../../config/config-file.ts';
import type { ServerEntry } from '../../config/server-entry.ts';
import { entryOf, type ListedServer, listServers, noSuchServer } from '../../config/servers.ts';
import { CLIENT_NAMES, type ClientConfig, findClientConfigs } from './client-configs.ts';
import { configText } from './config-text.ts';
import type { EntryText } from './entry-text.ts';
import { saveConfig } from './save-config.ts';

export interface EditOptions {
  /** The one config to edit. By default, those of all known clients. */
  file?: string;
  /** The servers to edit. By default, all. */
  servers?: string[];
  dryRun?: boolean;
}

/** What an entry has become, or why it stays as it is. */
export type EntryEdit = { entry: ServerEntry; remark?: string } | { left: string };

/** One of a config's servers, open for editing. */
export interface EditedServer {
  config: ConfigFile;
  server: ListedServer;
  text: EntryText;
  /** The server as `text` has it now. */
  reread(): ListedServer;
}

/** Edits an entry's text, unless it gives the reason for leaving it alone. */
export type EditEntry = (open: EditedServer) => { remark?: string } | { left: string };

export interface ConfigEdits extends ClientConfig {
  servers: { server: ListedServer; edit: EntryEdit }[];
  backup?: string;
  /** What kept the file, or an entry in it, from being edited. */
  errors: McprecError[];
}

/** Runs `work`, and keeps its failure for the report, so that one broken file or entry does not stop the rest. */
function collecting<Value>(errors: McprecError[], work: () => Value): Value | undefined {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof McprecError)) throw error;
    errors.push(error);
    return undefined;
  }
}

function readFound({ file, client }: ClientConfig): ConfigFile | undefined {
  const text = readText(file);
  // Clients create their files empty, and VS Code's settings mostly have nothing to do with MCP.
  return client !== undefined && !/mcp|servers/i.test(text) ? undefined : parseConfigFile(text, file);
}

function editConfig(config: ConfigFile, result: ConfigEdits, editEntry: EditEntry, options: EditOptions): void {
  const { servers: names = [], dryRun = false } = options;
  const whole = configText(config);
  const editServer = (server: ListedServer): EntryEdit => {
    const text = whole.open(server);
    const reread = (): ListedServer => ({ ...server, value: whole.valueOf(server, text) });
    const outcome = editEntry({ config, server, text, reread });
    if ('left' in outcome) return outcome;
    const entry = entryOf(config, reread());
    whole.keep(server, text);
    return { entry, ...outcome };
  };
  for (const server of listServers(config).filter(({ name }) => names.length === 0 || names.includes(name))) {
    const edit = collecting(result.errors, () => editServer(server));
    if (edit) result.servers.push({ server, edit });
  }
  const edited = whole.finish();
  if (dryRun || edited === config.text) return;
  result.backup = collecting(result.errors, () => saveConfig(config, edited));
  if (result.backup === undefined) result.servers = [];
}

/** Applies `editEntry` to the chosen servers of the chosen configs. A misspelt name stops it before any change. */
export function editConfigs(editEntry: EditEntry, options: EditOptions): ConfigEdits[] {
  const places = options.file === undefined ? findClientConfigs() : [{ file: options.file }];
  const results = places.map((place): ConfigEdits => ({ ...place, servers: [], errors: [] }));
  const configs = results.map((result) => collecting(result.errors, () => readFound(result)));
  const names = configs.flatMap((config) => (config ? listServers(config).map(({ name }) => name) : []));
  const broken = results.filter(({ errors }) => errors.length > 0);
  const missing = options.servers?.find((name) => !names.includes(name));
  if (broken.length > 0 && missing !== undefined) return broken;
  if (broken.length === 0 && names.length === 0) {
    if (options.file !== undefined)
      throw new McprecError(`there are no servers in ${options.file}`, { code: 'bad-file' });
    throw new McprecError(`found no servers in the configs of ${anyOf(CLIENT_NAMES)}`, {
      code: 'usage',
      hint: phrase`Name your client's config with ${option('file', 'FILE')}.`,
    });
  }
  if (missing !== undefined) throw noSuchServer(missing, options.file ?? "any client's config", names);
  for (const [index, result] of results.entries()) {
    const config = configs[index];
    if (config) editConfig(config, result, editEntry, options);
  }
  return results.filter(({ servers, errors }) => servers.length > 0 || errors.length > 0);
}
