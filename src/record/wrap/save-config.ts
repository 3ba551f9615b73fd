import { accessSync, constants, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { codeOf, McprecError, reasonOf } from '../../base/error.ts';
import { dataFolder, makeFolder } from '../../base/files/data-folder.ts';
import { decodeText, encodeLike } from '../../base/files/encoding.ts';
import { replaceFile } from '../../base/files/replace-file.ts';
import { type ConfigFile, parseConfigFile } from '../../config/config-file.ts';

/** Configs hold secrets, so the copy is private and stays out of the project, where it could be committed. */
function backUp(file: string, bytes: Buffer): string {
  const folder = join(dataFolder(), 'backups');
  const time = new Date().toISOString().replace(/[-:]|\..*/g, '');
  makeFolder(folder, 0o700);
  for (let number = 1; ; number++) {
    const backup = join(folder, `${time}-${number}-${basename(file)}`);
    try {
      writeFileSync(backup, bytes, { flag: 'wx', mode: 0o600, flush: true });
      return backup;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
  }
}

function attempt<Value>(what: string, work: () => Value): Value {
  try {
    return work();
  } catch (cause) {
    throw new McprecError(`cannot ${what}: ${reasonOf(cause)}`, { code: 'file-access', cause });
  }
}

/** Replaces a config's text, and returns the path of its backup. */
export function saveConfig({ file, text: before }: ConfigFile, text: string): string {
  parseConfigFile(text, file, `${file}, as edited`);
  const original = attempt(`write ${file}`, () => {
    accessSync(file, constants.W_OK);
    return readFileSync(file);
  });
  if (decodeText(original, file) !== before) {
    throw new McprecError(`${file} was changed by another program meanwhile`, {
      code: 'would-overwrite',
      hint: 'Quit the client and try again.',
    });
  }
  const backup = attempt(`back up ${file} in ${dataFolder()}`, () => backUp(file, original));
  replaceFile(file, encodeLike(original, text));
  return backup;
}
