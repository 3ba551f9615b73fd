import { existsSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { CLIENTS, type UserFolders } from '../../config/clients.ts';

export interface ClientConfig {
  file: string;
  client?: string;
}

function under(folder: string, pattern: string): string[] {
  const found = globSync(pattern, { cwd: folder });
  return found.map((file) => join(folder, file)).sort();
}

export const CLIENT_NAMES: readonly string[] = Object.keys(CLIENTS);

/** The client configs that exist, for the user and for the project in the working folder. */
export function findClientConfigs(
  user: UserFolders = { platform: process.platform, home: homedir(), cwd: process.cwd(), env: process.env },
): ClientConfig[] {
  const found = new Map<string, ClientConfig>();
  for (const [client, { files }] of Object.entries(CLIENTS)) {
    for (const file of files(user, under).filter((candidate) => existsSync(candidate))) {
      if (!found.has(realpathSync(file))) found.set(realpathSync(file), { client, file });
    }
  }
  return [...found.values()];
}
