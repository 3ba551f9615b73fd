import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { realPath, userFolders } from '../../cassette/machine/folders.ts';
import { findProjects } from '../../cassette/machine/project.ts';

/** The folders that a script can name, such as `${workspaceFolder}`, with their paths on this machine. */
export function scriptFolders(script: string): Map<string, string> {
  const { home, temp } = userFolders(process.env);
  const shared = [home, temp].flatMap((folder) => (folder ? realPath(folder) : []));
  const workingFolder = realPath('.');
  const projects = findProjects({ cassetteFolder: realPath(dirname(script)), workingFolder, shared });
  const project = projects.find(({ marker }) => marker !== undefined)?.path ?? workingFolder;

  const folders = new Map([
    ['workspaceFolder', project],
    ['workspaceUri', pathToFileURL(project).href],
  ]);
  if (home) folders.set('userHome', home);
  if (temp) folders.set('tempFolder', temp);
  return folders;
}
