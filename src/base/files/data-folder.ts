import { chmodSync, mkdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve, sep } from 'node:path';

/** mcprec's folder among the user's application data. It may not exist yet. */
export function dataFolder(): string {
  const { XDG_DATA_HOME, LOCALAPPDATA } = process.env;
  if (XDG_DATA_HOME) return join(XDG_DATA_HOME, 'mcprec');
  if (process.platform === 'win32') return join(LOCALAPPDATA || join(homedir(), 'AppData', 'Local'), 'mcprec');
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'mcprec');
  return join(homedir(), '.local', 'share', 'mcprec');
}

export function isInDataFolder(path: string): boolean {
  return `${resolve(path)}${sep}`.startsWith(`${resolve(dataFolder())}${sep}`);
}

/** Makes the data folder for its owner alone. One that an earlier release left open to others is closed to them. */
export function makeDataFolder(): void {
  const folder = dataFolder();
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  if (process.platform === 'win32' || (statSync(folder).mode & 0o077) === 0) return;
  try {
    chmodSync(folder, 0o700);
  } catch {
    // It is another user's, or on a file system without modes. It can still be used.
  }
}

/** Makes a folder and those above it. If the data folder is among them, that is private. */
export function makeFolder(folder: string, mode?: number): void {
  if (isInDataFolder(folder)) makeDataFolder();
  mkdirSync(folder, { recursive: true, mode });
}
