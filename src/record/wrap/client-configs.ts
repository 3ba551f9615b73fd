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

function places(machine: UserFolders): Record<string, string[]> {
  const { platform, home, cwd, env } = machine;
  const settings = settingsFolder(machine);
  const under = (folder: string, pattern: string): string[] =>
    globSync(pattern, { cwd: folder })
      .map((file) => join(folder, file))
      .sort();
  const desktop = 'Claude/claude_desktop_config.json';
  // The Microsoft Store's build of Claude Desktop sees a private copy of %APPDATA%.
  const packages = join(env.LOCALAPPDATA || join(home, 'AppData', 'Local'), 'Packages');
  const store = platform === 'win32' ? under(packages, `Claude_*/LocalCache/Roaming/${desktop}`) : [];
  const code = ['Code', 'Code - Insiders'].map((edition) => join(settings, edition, 'User'));
  return {
    'Claude Desktop': [join(settings, desktop), ...store],
    'Claude Code': [join(env.CLAUDE_CONFIG_DIR || home, '.claude.json'), join(cwd, '.mcp.json')],
    Cursor: [home, cwd].map((folder) => join(folder, '.cursor', 'mcp.json')),
    'VS Code': [...code, join(home, '.vscode-server', 'data', 'User'), join(cwd, '.vscode')].flatMap((folder) => [
      join(folder, 'mcp.json'),
      join(folder, 'settings.json'),
      ...under(join(folder, 'profiles'), '*/mcp.json'),
    ]),
    Windsurf: [join(home, '.codeium', 'windsurf', 'mcp_config.json')],
  };
}

/** The client configs that exist, for the user and for the project in the working folder. */
export function findClientConfigs(
  machine: UserFolders = { platform: process.platform, home: homedir(), cwd: process.cwd(), env: process.env },
): ClientConfig[] {
  const found = new Map<string, ClientConfig>();
  for (const [client, files] of Object.entries(places(machine))) {
    for (const file of files.filter((candidate) => existsSync(candidate))) {
      if (!found.has(realpathSync(file))) found.set(realpathSync(file), { client, file });
    }
  }
  return [...found.values()];
}
