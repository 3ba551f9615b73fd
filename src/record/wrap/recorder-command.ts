import { realpathSync, statSync } from 'node:fs';
import { basename, delimiter, dirname, isAbsolute, join } from 'node:path';
import type { ServerEntry } from '../../config/server-entry.ts';
import type { RecorderCommand } from './wrap-entry.ts';

export interface RecorderSettings {
  /** The absolute path of mcprec's script. */
  script: string;
  /** Where the cassettes go, as an absolute path. */
  folder: string;
  /** The absolute path of a config for the recorder. */
  settings?: string;
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The folders on PATH that hold `program`. Those that last only as long as a shell or an npx run don't count. */
function foldersWith(program: string): string[] {
  const endings = process.platform === 'win32' ? ['', '.exe', '.cmd', '.bat'] : [''];
  return (process.env.PATH ?? '')
    .split(delimiter)
    .filter((folder) => isAbsolute(folder) && !/fnm_multishells|[\\/]_npx[\\/]/.test(folder))
    .filter((folder) => endings.some((ending) => isFile(join(folder, program + ending))));
}

/** This Node, by its link on PATH if it has one: Homebrew's own path has a version in it, which an upgrade removes. */
function lastingNode(): string {
  const name = basename(process.execPath);
  const links = foldersWith(name).map((folder) => join(folder, name));
  return links.find((link) => realpathSync(link) === realpathSync(process.execPath)) ?? process.execPath;
}

/** The recorder's command for one server, which depends on neither PATH nor the working folder. */
export function recorderFor(name: string, { command }: ServerEntry, options: RecorderSettings): RecorderCommand {
  const node = lastingNode();
  // Joined by `=`, a name may start with a dash.
  const args = [options.script, 'record', `--name=${name}`, '--dir', options.folder];
  if (options.settings !== undefined) args.push('--config', options.settings);
  if (command !== undefined) {
    // Node's folder is for scripts such as npx, which look for `node` on PATH.
    const folders = new Set([...(/[\\/]/.test(command) ? [] : foldersWith(command).slice(0, 1)), dirname(node)]);
    args.push('--fallback-path', [...folders].join(delimiter));
  }
  return { node, args };
}
