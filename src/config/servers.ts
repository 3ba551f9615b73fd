import { McprecError } from '../base/error.ts';
import { type Json, objectField } from '../base/json/json.ts';
import { closest, didYouMean } from '../base/text/closest.ts';
import { mistakes, settingName, unknownKey } from './check.ts';
import { type ConfigFile, errorIn, isOwn } from './config-file.ts';
import { entrySchema, type ServerEntry } from './server-entry.ts';

const ENTRY_KEYS = Object.keys(entrySchema.properties ?? {});

/** Where one server is in a config. */
export interface ListedServer {
  name: string;
  path: string[];
  value: Json;
  /** The project that it is for, in Claude Code's file of all projects. */
  project?: string;
}

/** Every server in a config, under any of the keys that clients use. */
export function listServers({ root }: ConfigFile): ListedServer[] {
  const projects = Object.keys(objectField(root, 'projects') ?? {});
  const groups = [['mcpServers'], ['servers'], ['mcp', 'servers'], ['mcp.servers']];
  return [...groups, ...projects.map((project) => ['projects', project, 'mcpServers'])].flatMap((group) => {
    const project = group[0] === 'projects' ? group[1] : undefined;
    const entries = Object.entries(objectField(root, ...group) ?? {});
    return entries.map(([name, value]) => ({ name, path: [...group, name], value: value as Json, project }));
  });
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
export function entryOf(config: ConfigFile, { path, value }: ListedServer): ServerEntry {
  const [mistake] = mistakes(value, entrySchema, path);
  if (mistake) throw errorIn(config, mistake);
  const entry = value as ServerEntry;
  const usable = (entry.command ?? entry.url ?? entry.serverUrl) !== undefined;
  const slip = Object.keys(entry).find((key) => !ENTRY_KEYS.includes(key) && closest(key, ENTRY_KEYS));
  if (slip !== undefined && (isOwn(config) || !usable)) throw errorIn(config, unknownKey([...path, slip], ENTRY_KEYS));
  if (!usable) throw errorIn(config, { path, problem: `${settingName(path)} needs "command" or "url"` });
  return entry;
}
