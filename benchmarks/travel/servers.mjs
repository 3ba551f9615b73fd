// Each file in servers/ describes one published server, in its default export:
//
//   package, version   What to install. `needs` names more packages, for the seed.
//   command(project)   How to start it from a project folder.
//   seed(project)      Fills the project's empty `data` folder. It is the setup, so it runs before each session.
//   steps(project)     The script that is recorded on the laptop.
//   site(project)      Optionally, a handler for the HTTP requests to the machine's PORT.
//   regression         The `tool` to break, by changing `from` to `to` in a `file` under node_modules. Without a
//                      `file`, as for a compiled server, the change is made in that tool's results.
import { readdirSync } from 'node:fs';
import { basename } from 'node:path';

const FOLDER = new URL('servers/', import.meta.url);

/** The servers of these names, or all of them if there are no names. */
export function loadServers(names, folder = FOLDER) {
  const known = readdirSync(folder).map((file) => basename(file, '.mjs'));
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`there is no server ${unknown}; there are ${known.join(', ')}`);
  const load = async (name) => ({ name, ...(await import(new URL(`${name}.mjs`, folder))).default });
  return Promise.all((names.length > 0 ? names : known).map(load));
}
