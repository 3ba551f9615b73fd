// The trial of `init`: run unedited on one machine, does it leave a test that passes on another, and how many of the
// read-only tools does it get a successful answer from?
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { FILES, SERVERS } from './init-servers.mjs';
import { CLI } from './support/measure.mjs';
import { writeFiles } from './travel/fixtures.mjs';
import { installServers } from './travel/install.mjs';
import { checkNamespaces, createMachine, LAPTOP, RUNNER } from './travel/machine.mjs';

const USAGE = `Usage: node benchmarks/init.mjs [NAME…] [FLAGS]

NAME is a server in benchmarks/init-servers.mjs. The default is all of them. It needs Linux, unshare, ip and git.

  --servers FOLDER  Where the servers are installed, or are to be (default $MCPREC_TRAVEL_SERVERS, or in ~/.cache)
  --cli FILE        The build of mcprec to try (default dist/cli.cjs)
  --keep            Keep each server's folders`;

const OPTIONS = {
  servers: { type: 'string', default: process.env.MCPREC_TRAVEL_SERVERS },
  cli: { type: 'string', default: CLI },
  keep: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
};

const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));

/** A small project under git, with the servers installed. */
function checkOut({ project }) {
  const git = (...args) => execFileSync('git', args, { cwd: project, stdio: 'pipe' });
  writeFiles(project, FILES);
  git('init', '--initial-branch=main');
  git('add', '.');
  git(
    '-c',
    'user.name=Orchard Bot',
    '-c',
    'user.email=bot@orchard.example',
    'commit',
    '--message',
    'Plant the orchard',
  );
}

function runTrial(server, { folder, modules, cli }) {
  const [laptop, runner] = [LAPTOP, RUNNER].map((machine) => createMachine(machine, folder));
  checkOut(laptop);
  symlinkSync(modules, join(laptop.project, 'node_modules'));
  server.prepare?.(laptop);
  const started = performance.now();
  const init = laptop.run([
    process.execPath,
    cli,
    'init',
    '--name',
    server.name,
    '--',
    ...server.command(laptop.project),
  ]);
  const seconds = (performance.now() - started) / 1000;
  writeFiles(folder, { 'init.txt': `${init.stderr}${init.stdout}` });
  const snapshot = join(laptop.project, `cassettes/${server.name}.surface.json`);
  if (!existsSync(snapshot)) return { server, seconds, problem: init.stderr.trim().split('\n').slice(-5).join('\n') };

  // The laptop's folder goes, so that no recorded path works by luck.
  cpSync(laptop.project, runner.project, { recursive: true, verbatimSymlinks: true });
  rmSync(laptop.root, { recursive: true });
  server.prepare?.(runner);
  const reportFile = join(folder, 'verify.json');
  const verify = runner.run([process.execPath, cli, 'verify', '--coverage', '--report', reportFile]);
  writeFiles(folder, { 'verify.txt': `${verify.stderr}${verify.stdout}` });

  const { tools } = readJson(join(runner.project, `cassettes/${server.name}.surface.json`));
  const readOnly = tools.filter(({ annotations }) => annotations?.readOnlyHint).map(({ name }) => name);
  const covered = existsSync(reportFile) ? (readJson(reportFile).data.coverage?.tools ?? []) : [];
  const missed = readOnly.filter((name) => !covered.some((tool) => tool.name === name && tool.successes > 0));
  return { server, seconds, readOnly: readOnly.length, missed, green: init.status === 0 && verify.status === 0 };
}

function row({ server, seconds, readOnly, missed, green, problem }) {
  const cells = problem
    ? ['–', 'init failed', '']
    : [`${readOnly - missed.length} of ${readOnly}`, green ? 'passes' : 'fails', missed.join(', ')];
  return `| \`${server.package}\` ${server.version} | ${cells.join(' | ')} | ${seconds.toFixed(0)} s |`;
}

function main() {
  const { values: flags, positionals: names } = parseArgs({ options: OPTIONS, allowPositionals: true });
  if (flags.help) return console.log(USAGE);
  const unknown = names.find((name) => !SERVERS.some((server) => server.name === name));
  if (unknown !== undefined) throw new Error(`there is no server ${unknown}`);
  const servers = SERVERS.filter(({ name }) => names.length === 0 || names.includes(name));
  checkNamespaces();
  const modules = installServers(servers, flags.servers);

  console.log('| Server | Read-only tools answered | On the runner | Not answered | `init` took |');
  console.log('| --- | --- | --- | --- | --- |');
  const results = servers.map((server) => {
    const folder = mkdtempSync(join(tmpdir(), `init-${server.name.slice(0, 8)}-`));
    const result = runTrial(server, { folder, modules, cli: resolve(flags.cli) });
    console.log(row(result));
    if (result.problem) console.error(result.problem);
    if (!flags.keep) rmSync(folder, { recursive: true, force: true });
    else console.error(`kept ${folder}`);
    return result;
  });
  const total = results.reduce((sum, { readOnly = 0 }) => sum + readOnly, 0);
  const missed = results.flatMap((result) => result.missed ?? []).length;
  const green = results.filter((result) => result.green).length;
  console.log(`| All | ${total - missed} of ${total} | ${green} of ${results.length} pass | | |`);
  if (green < results.length) process.exitCode = 1;
}

try {
  main();
} catch (error) {
  console.error(`init: ${error.message}`);
  process.exitCode = 2;
}
