// Plants a server's regression in one project.
import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SHIM = fileURLToPath(new URL('shim.mjs', import.meta.url));

/** Returns the command that starts the broken server. */
export function plant(server, project) {
  const { tool, file, from, to } = server.regression;
  const command = server.command(project);
  if (file === undefined) return [process.execPath, SHIM, tool, from, to, ...command];

  const path = join(project, 'node_modules', file);
  // Latin-1 keeps every byte, so a compiled server can be changed too.
  const parts = readFileSync(path, 'latin1').split(from);
  if (parts.length !== 2) throw new Error(`${file} must hold "${from}" once, not ${parts.length - 1} times`);
  const { mode } = statSync(path);
  // The file may be a hard link to the installed one, which must stay as it is.
  rmSync(path);
  writeFileSync(path, parts.join(to), { mode, encoding: 'latin1' });
  return command;
}
