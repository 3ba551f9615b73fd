import { option, phrase } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import { readText } from '../../base/files/read-text.ts';
import { anyOf } from '../../base/text/choice.ts';
import { type ConfigFile, parseConfigFile } from '../../config/config-file.ts';
import { type ListedServer, listServers, noSuchServer } from '../../config/servers.ts';
import { CLIENT_NAMES, type ClientConfig, findClientConfigs } from './client-configs.ts';
import { JsoncText } from './jsonc-text.ts';
import { saveConfig } from './save-config.ts';

export interface EditOptions {
  /** The one config to edit. By default, those of all known clients. */
  file?: string;
  /** The servers to edit. By default, all. */
  servers?: string[];
  dryRun?: boolean;
}

/** An entry's new text, or why it stays as it is. */
export type EntryEdit = { source: string; remark?: string } | { left: string };
export type EditEntry = (source: string, server: ListedServer, config: ConfigFile) => EntryEdit;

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
  const text = new JsoncText(config.text);
  for (const server of listServers(config).filter(({ name }) => names.length === 0 || names.includes(name))) {
    const edit = collecting(result.errors, () => editEntry(text.source(server.path), server, config));
    if (edit) result.servers.push({ server, edit });
  }
  text.replaceEach(
    result.servers.flatMap(({ server: { path }, edit }) => ('source' in edit ? { path, source: edit.source } : [])),
  );
  if (dryRun || text.text === config.text) return;
  result.backup = collecting(result.errors, () => saveConfig(config, text.text));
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
