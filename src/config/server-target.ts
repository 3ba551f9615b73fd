import { homedir } from 'node:os';
import { basename, delimiter, dirname, resolve, sep } from 'node:path';
import { parseEnv } from 'node:util';
import { readText } from '../base/files/read-text.ts';
import { field, objectField, stringField } from '../base/json/json.ts';
import type { ExternalTarget, UrlTarget } from '../transport/target.ts';
import { settingName } from './check.ts';
import { type ConfigFile, errorIn, projectFolder, readConfigFile } from './config-file.ts';
import { headersFrom, splitHeader } from './header.ts';
import { CONFIG_NAME } from './load.ts';
import { flagValues, ownCommand } from './own-command.ts';
import { isSocketUrl, type ServerEntry, urlKeyOf } from './server-entry.ts';
import { entryOf, findServer, type ListedServer } from './servers.ts';
import { expand, type Scope, withHome } from './variables.ts';

/** A program in whose arguments `$KEY` is left for itself to expand. */
export const SHELL = /(?:^|[\\/])(?:ba|da|z|k|fi)?sh$/;

function namedValues({ root }: ConfigFile, folder: string): Record<string, string> {
  const inputs = [root.inputs, field(root, 'mcp', 'inputs')].flat();
  const defaults = inputs.map((input) => [`input:${stringField(input, 'id')}`, stringField(input, 'default')]);
  return {
    ...Object.fromEntries(defaults.filter(([, value]) => value !== undefined)),
    workspaceFolder: folder,
    workspaceFolderBasename: basename(folder),
    userHome: homedir(),
    pathSeparator: sep,
    '/': sep,
  };
}

/** The entry without any `mcprec record` in front of it, so that nothing is recorded twice. */
function bareEntry(entry: ServerEntry): ServerEntry {
  const own = ownCommand(entry);
  if (own?.name !== 'record') return entry;
  const [command, ...args] = own.serverAt === undefined ? [] : (entry.args ?? []).slice(own.serverAt);
  const [url] = flagValues(own, 'url');
  const headers = Object.fromEntries(flagValues(own, 'header').map(splitHeader));
  const reached = url === undefined ? {} : { type: undefined, url, headers };
  if (command !== undefined) return bareEntry({ ...entry, ...reached, command: String(command), args });
  return url === undefined ? entry : { ...entry, ...reached, command: undefined };
}

/** The headers that a client takes from variables, written as for `--header`. */
function headersFromVariables({ value, dialect }: ListedServer): [name: string, value: string][] {
  const named = dialect.variableHeaders === undefined ? {} : (objectField(value, dialect.variableHeaders) ?? {});
  // The client leaves such a header out if its variable is not set.
  const headers = Object.entries(named).filter(([, variable]) => process.env[String(variable)]);
  const token = dialect.bearer && stringField(value, dialect.bearer.variable);
  return [
    ...headers.map(([name, variable]): [string, string] => [name, `\${${variable}}`]),
    ...(token ? [['Authorization', `Bearer \${${token}}`] as [string, string]] : []),
  ];
}

/** What to launch or dial for one of a config's servers. `trail` holds the entries that led here. */
export function targetOf(config: ConfigFile, server: ListedServer, trail: string[] = []): ExternalTarget {
  const { name, path, dialect } = server;
  const written = entryOf(config, server);
  const entry = bareEntry(written);
  const folder = server.project ?? projectFolder(config.file);
  const variables: Record<string, string> = {};
  const scopeFor = (key: string | string[], more: Partial<Scope>): Scope => ({
    env: process.env,
    named: namedValues(config, folder),
    used: variables,
    fail(problem, hint) {
      const place = path.concat(key);
      return errorIn(config, { path: place, problem: `${problem}, which ${settingName(place)} needs`, hint });
    },
    ...more,
  });
  const fill = (value: unknown, key: string | string[], more: Partial<Scope> = {}): string =>
    (dialect.expand ?? expand)(String(value), scopeFor(key, more), dirname(config.file));
  const asPath = (text: string): string => (dialect.extendsPaths ? withHome(text) : text);

  const fromFile = entry.envFile ? parseEnv(readText(resolve(folder, fill(entry.envFile, 'envFile')))) : {};
  const env = { ...fromFile } as Record<string, string>;
  for (const [key, value] of Object.entries(entry.env ?? {})) {
    if (value === null) continue;
    const filled = fill(value, ['env', key], { env: { ...process.env, ...fromFile } });
    const before = dialect.extendsPaths && key.toUpperCase() === 'PATH' ? (env[key] ?? process.env[key]) : undefined;
    env[key] = before ? `${before}${delimiter}${filled}` : filled;
  }
  const scope = { env: { ...process.env, ...env } };
  // The shell expands its variables, so that a value is never read as part of the command.
  const setupIn = (cwd: string) => (entry.setup === undefined ? {} : { setup: { command: entry.setup, cwd } });
  const address = (): Pick<UrlTarget, 'url' | 'headers'> => {
    // The headers of a wrapped entry are the recorder's flags, and so have mcprec's own variables.
    const listed = Object.entries(entry.headers ?? {});
    const [clients, own] = entry === written ? [listed, headersFromVariables(server)] : [[], listed];
    const headers = [
      ...clients.map(([key, value]): [string, string] => [key, fill(value, ['headers', key], scope)]),
      ...own.map(([key, value]): [string, string] => [key, expand(String(value), scopeFor(['headers', key], scope))]),
    ];
    const key = urlKeyOf(entry);
    const url = fill(entry[key], key, scope);
    if (isSocketUrl(url)) {
      const problem = `${settingName([...path, key])} is a socket or a pipe, which mcprec cannot connect to`;
      throw errorIn(config, { path: [...path, key], problem, hint: 'Give it an http or https URL, or a command.' });
    }
    return { url, headers: headersFrom(headers) };
  };
  if (entry.command === undefined) return { name, ...address(), variables, ...setupIn(folder) };

  const cwd = resolve(folder, asPath(fill(entry.cwd ?? '.', 'cwd', scope)));
  const own = ownCommand(entry);
  const [other] = own?.name === 'record' ? flagValues(own, 'server') : [];
  if (own && other !== undefined) {
    const here = JSON.stringify([resolve(config.file), name]);
    if (trail.includes(here)) {
      const hint = "Give it the server's own command or URL.";
      throw errorIn(config, { path, problem: `${settingName(path)} runs mcprec on itself, without end`, hint });
    }
    const next = readConfigFile(resolve(cwd, fill(flagValues(own, 'config')[0] ?? CONFIG_NAME, 'args', scope)));
    const target = { ...targetOf(next, findServer(next, other), [...trail, here]), ...setupIn(cwd) };
    return 'command' in target ? { ...target, name, env: { ...env, ...target.env } } : { ...target, name };
  }
  const command = asPath(fill(entry.command, 'command', scope));
  const args = (entry.args ?? []).map((arg) =>
    asPath(fill(arg, 'args', { ...scope, bracesOnly: SHELL.test(command) })),
  );
  const launched = { name, command, args, env, ...(cwd === process.cwd() ? {} : { cwd }), variables, ...setupIn(cwd) };
  // Without a type, a `url` beside a command is passed over, as clients pass it over.
  const speaksHttp = entry.url !== undefined && /http|sse/i.test(entry.type ?? '');
  return speaksHttp ? { ...launched, ...address() } : launched;
}

/** The server called `name` in a config, with its variables filled in. */
export function serverTarget(config: ConfigFile, name: string): ExternalTarget {
  return targetOf(config, findServer(config, name));
}
