// Two machines on one. Each has its own folders, host name, port, zone and locale, and no network but loopback.
import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const BOOT = fileURLToPath(new URL('boot.mjs', import.meta.url));
const LONGEST_RUN_MS = 15 * 60_000;

export const LAPTOP = {
  name: 'laptop',
  folders: { home: 'Users/ada', project: 'Users/ada/My Projects/orchard', temp: 'var/T' },
  host: 'adas-macbook',
  env: { USER: 'ada', PORT: '5173', TZ: 'America/Los_Angeles', LANG: 'de_DE.UTF-8' },
};

export const RUNNER = {
  name: 'runner',
  folders: { home: 'home/ci', project: 'builds/4711/checkout', temp: 'scratch' },
  host: 'fv-az412-907',
  env: { USER: 'ci', PORT: '38417', TZ: 'UTC', LANG: 'en_US.UTF-8', CI: 'true' },
};

function runIsolated(host, command, options) {
  const asRoot = process.getuid?.() === 0 ? [] : ['--map-root-user'];
  const prepare = ['sh', '-c', 'hostname "$0" && ip link set lo up && exec "$@"', host];
  const args = [...asRoot, '--uts', '--net', ...prepare, ...command];
  return spawnSync('unshare', args, { encoding: 'utf8', maxBuffer: 2 ** 28, timeout: LONGEST_RUN_MS, ...options });
}

/** Throws where there are no namespaces: the host names would be the same, and the servers could reach the network. */
export function checkNamespaces() {
  const { status, stderr, error } = runIsolated(LAPTOP.host, ['true']);
  if (status === 0) return;
  throw new Error(
    `cannot give a machine its own host name and network: ${error?.message ?? stderr.trim()}\n` +
      'The trial needs Linux with unshare, hostname and ip, and either root or unprivileged user namespaces.',
  );
}

/** Makes a machine's folders under `parent`. */
export function createMachine({ name, folders, host, env }, parent) {
  const root = join(parent, name);
  const home = join(root, folders.home);
  const project = join(root, folders.project);
  const temp = join(root, folders.temp);
  for (const folder of [home, project, temp]) mkdirSync(folder, { recursive: true });
  const variables = { PATH: process.env.PATH, HOME: home, TMPDIR: temp, PWD: project, DO_NOT_TRACK: '1', ...env };

  return {
    root,
    home,
    project,
    /** Runs Node with these arguments in the project, while the server's site, if it has one, is up. */
    node: (server, args) =>
      runIsolated(host, [process.execPath, BOOT, server.name, ...args], { cwd: project, env: variables }),
    /** Runs a command in the project, with more variables. */
    run: (command, env = {}) => runIsolated(host, command, { cwd: project, env: { ...variables, ...env } }),
    /** Empties home and the temp folder, as a runner's are when a job begins. */
    wipe() {
      for (const folder of [home, temp]) {
        rmSync(folder, { recursive: true, force: true });
        mkdirSync(folder);
      }
    },
  };
}
