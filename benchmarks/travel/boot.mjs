// Runs inside a machine: boot.mjs SERVER ARGS… serves that server's site on PORT for as long as `node ARGS…` runs.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { loadServers } from './servers.mjs';

const [name, ...args] = process.argv.slice(2);
const [server] = await loadServers([name]);
if (server.site) {
  const site = createServer(server.site(process.cwd()));
  await once(site.listen(Number(process.env.PORT), '127.0.0.1'), 'listening');
}

const child = spawn(process.execPath, args, { stdio: 'inherit' });
process.on('SIGTERM', () => child.kill());
const [code] = await once(child, 'exit');
process.exit(code ?? 2);
