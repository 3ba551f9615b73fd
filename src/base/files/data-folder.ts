import { homedir } from 'node:os';
import { join } from 'node:path';

/** mcprec's folder among the user's application data. It may not exist yet. */
export function dataFolder(): string {
  const { XDG_DATA_HOME, LOCALAPPDATA } = process.env;
  if (XDG_DATA_HOME) return join(XDG_DATA_HOME, 'mcprec');
  if (process.platform === 'win32') return join(LOCALAPPDATA || join(homedir(), 'AppData', 'Local'), 'mcprec');
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'mcprec');
  return join(homedir(), '.local', 'share', 'mcprec');
}
