// What the servers' files have in common.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** A script's step that calls a tool. */
export const call = (name, args = {}, rest = {}) => ({ call: name, arguments: args, ...rest });

/** A script's step that is meant to give an error. */
export const failing = (name, args) => call(name, args, { fails: true });

/** How a script names a saved value, or `env:NAME`. */
export const variable = (name) => `\${${name}}`;

export const binOf = (project, name) => join(project, 'node_modules/.bin', name);

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
  }
}
