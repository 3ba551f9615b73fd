import { existsSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';

export interface ClientConfig {
  file: string;
  client?: string;
}

/** What decides where clients keep their files. */
export interface UserFolders {
  platform: NodeJS.Platform;
  home: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
}

function settingsFolder({ platform, home, env }: UserFolders): string {
  if (platform === 'win32') return env.APPDATA || join(home, 'AppData', 'Roaming');
  if (platform === 'darwin') return join(home, 'Library', 'Application Support');
  return env.XDG_CONFIG_HOME || join(home, '.config');
}

function under(folder: string, pattern: string): string[] {
  const found = globSync(pattern, { cwd: folder });
  return found.map((file) => join(folder, file)).sort();
}

function claudeDesktop(machine: UserFolders): string[] {
  const { platform, home, env } = machine;
  const config = 'Claude/claude_desktop_config.json';
  // The Microsoft Store's build sees a private copy of %APPDATA%.
  const packages = join(env.LOCALAPPDATA || join(home, 'AppData', 'Local'), 'Packages');
  const store = platform === 'win32' ? under(packages, `Claude_*/LocalCache/Roaming/${config}`) : [];
  return [join(settingsFolder(machine), config), ...store];
}

function vsCode(machine: UserFolders): string[] {
  const editions = ['Code', 'Code - Insiders'].map((edition) => join(settingsFolder(machine), edition, 'User'));
  const folders = [...editions, join(machine.home, '.vscode-server', 'data', 'User'), join(machine.cwd, '.vscode')];
  return folders.flatMap((folder) => [
    join(folder, 'mcp.json'),
    join(folder, 'settings.json'),
    ...under(join(folder, 'profiles'), '*/mcp.json'),
  ]);
}

/** Every client that `wrap` knows, with the files in which it may keep its servers. */
const CLIENTS: Record<string, (machine: UserFolders) => string[]> = {
  'Claude Desktop': claudeDesktop,
  'Claude Code': ({ env, home, cwd }) => [join(env.CLAUDE_CONFIG_DIR || home, '.claude.json'), join(cwd, '.mcp.json')],
  Cursor: ({ home, cwd }) => [home, cwd].map((folder) => join(folder, '.cursor', 'mcp.json')),
  'VS Code': vsCode,
  Windsurf: ({ home }) => [join(home, '.codeium', 'windsurf', 'mcp_config.json')],
};

export const CLIENT_NAMES: readonly string[] = Object.keys(CLIENTS);

/** The client configs that exist, for the user and for the project in the working folder. */
export function findClientConfigs(
  machine: UserFolders = { platform: process.platform, home: homedir(), cwd: process.cwd(), env: process.env },
): ClientConfig[] {
  const found = new Map<string, ClientConfig>();
  for (const [client, places] of Object.entries(CLIENTS)) {
    for (const file of places(machine).filter((candidate) => existsSync(candidate))) {
      if (!found.has(realpathSync(file))) found.set(realpathSync(file), { client, file });
    }
  }
  return [...found.values()];
}
