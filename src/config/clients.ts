import { join } from 'node:path';
import { isObject } from '../base/json/json.ts';
import type { ClientDialect } from './dialect.ts';
import { expandInBraces } from './variables.ts';

/** What decides where clients keep their files. */
export interface UserFolders {
  platform: NodeJS.Platform;
  home: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
}

/** The files under a folder that fit a glob. */
type FindFiles = (folder: string, pattern: string) => string[];

/** A program that uses MCP servers. */
export interface KnownClient {
  /** The files in which it may keep its servers. */
  files(user: UserFolders, under: FindFiles): string[];
  /** The folder in a project that holds its config. */
  folder?: string;
  dialect?: ClientDialect;
}

const xdgFolder = ({ home, env }: UserFolders): string => env.XDG_CONFIG_HOME || join(home, '.config');

function settingsFolder(user: UserFolders): string {
  const { platform, home, env } = user;
  if (platform === 'win32') return env.APPDATA || join(home, 'AppData', 'Roaming');
  return platform === 'darwin' ? join(home, 'Library', 'Application Support') : xdgFolder(user);
}

function claudeDesktopFiles(user: UserFolders, under: FindFiles): string[] {
  const { platform, home, env } = user;
  const config = 'Claude/claude_desktop_config.json';
  // The Microsoft Store's build sees a private copy of %APPDATA%.
  const packages = join(env.LOCALAPPDATA || join(home, 'AppData', 'Local'), 'Packages');
  const store = platform === 'win32' ? under(packages, `Claude_*/LocalCache/Roaming/${config}`) : [];
  return [join(settingsFolder(user), config), ...store];
}

function vsCodeFiles(user: UserFolders, under: FindFiles): string[] {
  const editions = ['Code', 'Code - Insiders'].map((edition) => join(settingsFolder(user), edition, 'User'));
  const folders = [...editions, join(user.home, '.vscode-server', 'data', 'User'), join(user.cwd, '.vscode')];
  return folders.flatMap((folder) => [
    join(folder, 'mcp.json'),
    join(folder, 'settings.json'),
    ...under(join(folder, 'profiles'), '*/mcp.json'),
  ]);
}

function zedFolder(user: UserFolders): string {
  if (user.platform === 'win32') return join(settingsFolder(user), 'Zed');
  return join(user.platform === 'darwin' ? join(user.home, '.config') : xdgFolder(user), 'zed');
}

const asWritten = (text: string): string => text;

/** Every client whose config mcprec finds, reads and wraps. */
export const CLIENTS: Readonly<Record<string, KnownClient>> = {
  'Claude Desktop': { files: claudeDesktopFiles },
  'Claude Code': {
    files: ({ env, home, cwd }) => [join(env.CLAUDE_CONFIG_DIR || home, '.claude.json'), join(cwd, '.mcp.json')],
  },
  Cursor: {
    files: ({ home, cwd }) => [home, cwd].map((folder) => join(folder, '.cursor', 'mcp.json')),
    folder: '.cursor',
  },
  'VS Code': {
    files: vsCodeFiles,
    folder: '.vscode',
    dialect: { groups: [['servers'], ['mcp', 'servers'], ['mcp.servers']], extendsPaths: true },
  },
  Windsurf: { files: ({ home }) => [join(home, '.codeium', 'windsurf', 'mcp_config.json')] },
  Codex: {
    files: ({ env, home, cwd }) =>
      [env.CODEX_HOME || join(home, '.codex'), join(cwd, '.codex')].map((folder) => join(folder, 'config.toml')),
    folder: '.codex',
    dialect: {
      groups: [['mcp_servers']],
      keys: { headers: 'http_headers' },
      bearer: { variable: 'bearer_token_env_var', passedOn: 'env_vars' },
      variableHeaders: 'env_http_headers',
      expand: asWritten,
      obstacle(entry) {
        if ('url' in entry && ('env' in entry || 'env_vars' in entry)) return 'it has both a URL and variables';
        const key = ['env_http_headers', 'oauth', 'oauth_resource'].find((name) => name in entry);
        return key && `Codex takes "${key}" only beside a URL`;
      },
    },
  },
  'Gemini CLI': {
    files: ({ home, cwd }) => [home, cwd].map((folder) => join(folder, '.gemini', 'settings.json')),
    folder: '.gemini',
  },
  Zed: {
    files: (user) => [zedFolder(user), join(user.cwd, '.zed')].map((folder) => join(folder, 'settings.json')),
    folder: '.zed',
    dialect: {
      groups: [['context_servers']],
      // An extension's server has only settings here.
      claims: (entry) => 'command' in entry || 'url' in entry,
      upgrade: ({ command, ...rest }) =>
        isObject(command)
          ? { ...rest, command: command.path, args: command.args, env: command.env ?? undefined }
          : { ...rest, command },
      expand: asWritten,
      obstacle({ command, remote }) {
        if (isObject(command)) return 'it has the old form, with "path" inside "command"';
        return remote === true ? 'it runs on a remote host' : undefined;
      },
    },
  },
  opencode: {
    files: (user) =>
      [join(xdgFolder(user), 'opencode'), user.cwd, join(user.cwd, '.opencode')].flatMap((folder) =>
        ['opencode.json', 'opencode.jsonc'].map((name) => join(folder, name)),
      ),
    folder: '.opencode',
    dialect: {
      // The second is that of version 2.
      groups: [['mcp'], ['mcp', 'servers']],
      claims: ({ type }) => type === 'local' || type === 'remote',
      keys: { env: 'environment' },
      types: { local: 'local', remote: 'remote' },
      hasCommandList: true,
      expand: expandInBraces,
      obstacle: (entry) => ('oauth' in entry ? 'opencode takes "oauth" only beside a URL' : undefined),
    },
  },
};
