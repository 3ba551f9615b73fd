/** Which cassettes belong to which of a config's servers. */
import { existsSync } from 'node:fs';
import { basename, relative, resolve, sep } from 'node:path';
import { field } from '../base/json/json.ts';
import { findCassettes } from '../cassette/find.ts';
import { type ConfigFile, projectFolder } from './config-file.ts';
import { entryOf, type ListedServer } from './servers.ts';

export const CASSETTE_FOLDER = 'cassettes';

/** A server's name as a file's. */
export function fileStem(name: string): string {
  return name.replace(/[^\w.-]+/g, '-').replace(/^[-.]+|[-.]+$/g, '') || 'server';
}

/** A path in a config's project, as short as the working folder allows. */
export function inProject(config: string, path: string): string {
  return relative('.', resolve(projectFolder(config), path)) || '.';
}

/** The server whose name a cassette's folder has, or its own name starts with. The longest name wins. */
function namesake(file: string, folder: string, servers: readonly ListedServer[]): ListedServer | undefined {
  const [first] = relative(folder, file).split(sep);
  const startsName = ({ name }: ListedServer): boolean =>
    ['.', '-', '_'].some((mark) => basename(file).startsWith(fileStem(name) + mark));
  const longestFirst = servers.toSorted((a, b) => b.name.length - a.name.length);
  return servers.find(({ name }) => fileStem(name) === first) ?? longestFirst.find(startsName);
}

/** The cassettes of each server: those that its entry lists, or else those in `cassettes/` that bear its name. */
export async function cassettesByServer(
  config: ConfigFile,
  servers: readonly ListedServer[],
): Promise<{ owned: Map<ListedServer, string[]>; unowned: string[] }> {
  const folder = inProject(config.file, CASSETTE_FOLDER);
  const all = existsSync(folder) ? await findCassettes([folder], { allowEmpty: true }) : [];
  const owned = new Map<ListedServer, string[]>();
  for (const server of servers) {
    const listed = field(server.value, 'cassettes') === undefined ? undefined : entryOf(config, server).cassettes;
    const paths = listed && [listed].flat().map((path) => inProject(config.file, path));
    const files = paths ? await findCassettes(paths) : all.filter((file) => namesake(file, folder, servers) === server);
    owned.set(server, files);
  }
  const taken = new Set([...owned.values()].flat());
  return { owned, unowned: all.filter((file) => !taken.has(file)) };
}
