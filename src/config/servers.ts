import { McprecError } from '../base/error.ts';
import { field, isObject, type Json, type JsonObject, objectField } from '../base/json/json.ts';
import { closest, didYouMean } from '../base/text/closest.ts';
import { mistakes, settingName, unknownKey } from './check.ts';
import { CLIENTS } from './clients.ts';
import { type ConfigFile, errorIn, isOwn } from './config-file.ts';
import { type ClientDialect, COMMON_DIALECT } from './dialect.ts';
import { entrySchema, type ServerEntry, urlKeyOf } from './server-entry.ts';

const ENTRY_KEYS = Object.keys(entrySchema.properties ?? {});

/** Where one server is in a config. */
export interface ListedServer {
  name: string;
  path: string[];
  value: Json;
  dialect: ClientDialect;
  /** The project that it is for, in Claude Code's file of all projects. */
  project?: string;
}

function serversIn(root: JsonObject, group: string[], dialect: ClientDialect, project?: string): ListedServer[] {
  const listed = objectField(root, ...group) ?? {};
  // One client's server may have the name of another's group, as `servers` under `mcp` does.
  if (group.length > 1 && typeof listed.type === 'string') return [];
  const entries = Object.entries(listed).filter(
    ([, value]) => !dialect.claims || (isObject(value) && dialect.claims(value)),
  );
  return entries.map(([name, value]) => ({ name, path: [...group, name], value: value as Json, dialect, project }));
}

/** Every server in a config, under any of the keys that clients use. */
export function listServers(config: ConfigFile): ListedServer[] {
  const { root } = config;
  const dialects = [COMMON_DIALECT, ...Object.values(CLIENTS).flatMap(({ dialect }) => dialect ?? [])];
  const listed = dialects.flatMap((dialect) =>
    // mcprec's own file may borrow a client's key, but not its ways.
    dialect.groups.flatMap((group) =>
      serversIn(root, group, isOwn(config) && !dialect.claims ? COMMON_DIALECT : dialect),
    ),
  );
  const ofProjects = Object.keys(objectField(root, 'projects') ?? {}).flatMap((project) =>
    serversIn(root, ['projects', project, 'mcpServers'], COMMON_DIALECT, project),
  );
  // Where two clients share a group, the later one has only listed the entries that it claims.
  return [...new Map([...listed, ...ofProjects].map((server) => [JSON.stringify(server.path), server])).values()];
}

/** Whether a server is switched off, in either of the ways that clients have. */
export function isDisabled({ value }: ListedServer): boolean {
  return field(value, 'disabled') === true || field(value, 'enabled') === false;
}

/** An entry under the keys of `mcpServers`. */
function inCommonForm({ value, dialect }: ListedServer): Json {
  if (!isObject(value)) return value;
  const entry = { ...(dialect.upgrade?.(value) ?? value) };
  for (const [key, own] of Object.entries(dialect.keys ?? {})) entry[key] = entry[own];
  if (dialect.hasCommandList && Array.isArray(entry.command)) {
    const [command, ...args] = entry.command;
    Object.assign(entry, { command, args });
  }
  return Object.fromEntries(Object.entries(entry).filter(([, child]) => child !== undefined));
}

/** The servers that apply in the working folder, one for each name. */
export function serversHere(config: ConfigFile): ListedServer[] {
  const here = process.cwd().replaceAll('\\', '/');
  const servers = listServers(config).filter(({ project }) => (project?.replaceAll('\\', '/') ?? here) === here);
  return [...new Map(servers.map((server) => [server.name, server])).values()];
}

export function noSuchServer(name: string, where: string, names: string[]): McprecError {
  const all = names.length > 0 ? `The servers are: ${[...new Set(names)].join(', ')}.` : 'List it under "mcpServers".';
  return new McprecError(`there is no server "${name}" in ${where}`, {
    code: 'usage',
    hint: didYouMean(name, names) ?? all,
  });
}

export function findServer(config: ConfigFile, name: string): ListedServer {
  const servers = serversHere(config);
  const found = servers.find((server) => server.name === name);
  if (found) return found;
  const names = servers.map((server) => server.name);
  throw noSuchServer(name, config.file, names);
}

/** A server's entry, checked. Only the servers in use are, so that a broken one does not stop the others. */
export function entryOf(config: ConfigFile, server: ListedServer): ServerEntry {
  const { path } = server;
  const value = inCommonForm(server);
  const [mistake] = mistakes(value, entrySchema, path);
  if (mistake) throw errorIn(config, mistake);
  const entry = value as ServerEntry;
  const usable = (entry.command ?? entry[urlKeyOf(entry)]) !== undefined;
  const slip = Object.keys(entry).find((key) => !ENTRY_KEYS.includes(key) && closest(key, ENTRY_KEYS));
  if (slip !== undefined && (isOwn(config) || !usable)) throw errorIn(config, unknownKey([...path, slip], ENTRY_KEYS));
  if (!usable) throw errorIn(config, { path, problem: `${settingName(path)} needs "command" or "url"` });
  return entry;
}
