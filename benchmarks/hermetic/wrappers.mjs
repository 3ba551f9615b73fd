// Each file in wrappers/ describes one server and a mock of its service, in its default export:
//
//   package, version   What to install. A server of our own has a `title` and `files` to put in the project.
//   client             What it makes its requests with.
//   command(project)   How to start it.
//   host               The service's host. While recording, that name leads to the mock, on loopback behind HTTPS.
//   env, secrets       Its variables. Only the recording gets the secrets. `issues` lists the tokens that the mock gives.
//   mock(request)      The JSON for `{ method, path, query, headers, body }`. Undefined is a 404.
//   steps              The script.
//   regression         Changes what `tool` sends, from `from` to `to` in a `file` under node_modules.
import { loadServers } from '../travel/servers.mjs';

export const loadWrappers = (names) => loadServers(names, new URL('wrappers/', import.meta.url));
