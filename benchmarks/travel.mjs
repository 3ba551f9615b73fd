// The laptop-to-runner trial: does a cassette that was recorded on one machine pass on another, and still catch a bug?
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { CLI } from './support/measure.mjs';
import { installServers } from './travel/install.mjs';
import { checkNamespaces } from './travel/machine.mjs';
import { loadServers } from './travel/servers.mjs';
import { tableOf } from './travel/table.mjs';
import { isFullPass, runTrial } from './travel/trial.mjs';

const USAGE = `Usage: node benchmarks/travel.mjs [NAME…] [FLAGS]

NAME is a file in benchmarks/travel/servers. The default is all of them. It needs Linux, unshare, ip and git.

  --servers FOLDER  Where the servers are installed, or are to be (default $MCPREC_TRAVEL_SERVERS, or in ~/.cache)
  --cli FILE        The build of mcprec to try (default dist/cli.cjs)
  --runs N          How often the runner verifies after --learn (default 3)
  --keep            Keep the folders and reports of each server that fails in any column`;

const OPTIONS = {
  servers: { type: 'string', default: process.env.MCPREC_TRAVEL_SERVERS },
  cli: { type: 'string', default: CLI },
  runs: { type: 'string', default: '3' },
  keep: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
};

async function main() {
  const { values: flags, positionals: names } = parseArgs({ options: OPTIONS, allowPositionals: true });
  if (flags.help) return console.log(USAGE);
  const runs = Number(flags.runs);
  if (!Number.isInteger(runs) || runs < 1) throw new Error(`--runs must be a whole number above 0, not ${flags.runs}`);
  const servers = await loadServers(names);
  checkNamespaces();
  // A server that lacks something, such as a browser, says so here and not after the others' trials.
  for (const server of servers) server.command('');
  const modules = installServers(servers, flags.servers);

  const results = [];
  for (const server of servers) {
    console.error(`${server.name}…`);
    // The name is short because Chromium puts a socket in the temp folder, and a socket's path has at most 107 bytes.
    const folder = mkdtempSync(join(tmpdir(), 'travel-'));
    const remove = () => rmSync(folder, { recursive: true, force: true });
    process.once('exit', remove);
    const result = runTrial(server, { folder, modules, cli: resolve(flags.cli), runs });
    process.off('exit', remove);
    results.push(result);
    for (const problem of result.problems) console.error(`  ${problem}`);
    if (flags.keep && !isFullPass(result)) console.error(`  kept ${folder}`);
    else remove();
  }
  console.log(tableOf(results));
  if (!results.every(({ caught }) => caught)) process.exitCode = 1;
}

await main().catch((error) => {
  console.error(`travel: ${error.message}`);
  process.exitCode = 2;
});
