// Installs the servers outside the project, and gives each machine a copy.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

const defaultFolder = () => join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'mcprec-travel-servers');

function installedVersion(modules, name) {
  const manifest = join(modules, name, 'package.json');
  if (!existsSync(manifest)) return undefined;
  // A manifest may say v1.2.3 where the registry says 1.2.3.
  return JSON.parse(readFileSync(manifest, 'utf8')).version.replace(/^v/, '');
}

/** Installs the pinned versions that the folder lacks, and returns its node_modules. */
export function installServers(servers, folder = defaultFolder()) {
  const modules = resolve(folder, 'node_modules');
  const pinned = servers.flatMap((server) => Object.entries({ [server.package]: server.version, ...server.needs }));
  const missing = pinned.filter(([name, version]) => installedVersion(modules, name) !== version);
  if (missing.length === 0) return modules;

  mkdirSync(folder, { recursive: true });
  // Without a manifest, npm would install into the nearest project above the folder.
  const manifest = join(folder, 'package.json');
  if (!existsSync(manifest)) writeFileSync(manifest, '{ "private": true }\n');
  const specs = missing.map(([name, version]) => `${name}@${version}`);
  console.error(`Installing ${specs.join(', ')} into ${folder}`);
  const args = ['install', '--save-exact', '--ignore-scripts', '--no-audit', '--no-fund', ...specs];
  const { status } = spawnSync('npm', args, { cwd: folder, stdio: ['ignore', 2, 2] });
  if (status !== 0) throw new Error('npm could not install the servers');
  return modules;
}

/** Copies node_modules into a project, as hard links where the file system allows it. */
export function copyModules(modules, project) {
  const copy = join(project, 'node_modules');
  if (spawnSync('cp', ['-al', modules, copy]).status === 0) return;
  rmSync(copy, { recursive: true, force: true });
  const { status, stderr } = spawnSync('cp', ['-a', modules, copy], { encoding: 'utf8' });
  if (status !== 0) throw new Error(`could not copy ${modules}: ${stderr}`);
}
