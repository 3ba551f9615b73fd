// The hermetic trial: does a server that wraps a service verify with no network and no token, and is a change to what
// it sends caught?
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { runTrial } from './hermetic/trial.mjs';
import { loadWrappers } from './hermetic/wrappers.mjs';
import { installServers } from './travel/install.mjs';
import { checkNamespaces } from './travel/machine.mjs';

const USAGE = `Usage: node benchmarks/hermetic.mjs [NAME…] [FLAGS]

NAME is a file in benchmarks/hermetic/wrappers. The default is all of them. It needs Linux, unshare, ip, mount, openssl,
and Python with requests.

  --servers FOLDER  Where the servers are installed, or are to be (default $MCPREC_TRAVEL_SERVERS, or in ~/.cache)
  --keep            Keep each trial's folders and reports`;

const OPTIONS = {
  servers: { type: 'string', default: process.env.MCPREC_TRAVEL_SERVERS },
  keep: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
};

const COLUMNS = {
  Server: ({ wrapper }) => (wrapper.package ? `\`${wrapper.package}\` ${wrapper.version}` : wrapper.title),
  Client: ({ wrapper }) => wrapper.client,
  Calls: ({ wrapper }) => wrapper.steps.length,
  Requests: ({ requests }) => requests ?? '–',
  Offline: ({ offline }) => offline,
  'Planted change': ({ caughtAt }) => (caughtAt ? `caught at \`${caughtAt}\`` : 'not caught'),
};

function tableOf(results) {
  const titles = Object.keys(COLUMNS);
  const rows = results.map((result) => Object.values(COLUMNS).map((cell) => cell(result)));
  return [titles, titles.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

async function main() {
  const { values: flags, positionals: names } = parseArgs({ options: OPTIONS, allowPositionals: true });
  if (flags.help) return console.log(USAGE);
  const wrappers = await loadWrappers(names);
  checkNamespaces();
  const published = wrappers.filter((wrapper) => wrapper.package);
  const modules = installServers(published, flags.servers);

  const results = wrappers.map((wrapper) => {
    const folder = mkdtempSync(join(tmpdir(), 'hermetic-'));
    console.error(`${wrapper.name}…${flags.keep ? ` in ${folder}` : ''}`);
    try {
      return { wrapper, ...runTrial({ wrapper, folder, modules }) };
    } finally {
      if (!flags.keep) rmSync(folder, { recursive: true, force: true });
    }
  });
  console.log(tableOf(results));
  if (!results.every(({ caughtAt }) => caughtAt)) process.exitCode = 1;
}

await main().catch((error) => {
  console.error(`hermetic: ${error.message}`);
  process.exitCode = 2;
});
