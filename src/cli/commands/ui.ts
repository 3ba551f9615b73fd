import { existsSync } from 'node:fs';
import { dashboard } from '../../api/dashboard.ts';
import { EXTENSION } from '../../cassette/entry.ts';
import { defineCommand } from '../command.ts';
import { MACHINE_FLAGS, machineOptions } from '../machine-flags.ts';
import { READ_FLAGS, readOptions } from '../read-flags.ts';
import { parsePort } from '../record-ui.ts';
import { askedRedaction, REDACT_FLAGS } from '../redact-flags.ts';
import { say } from '../say.ts';
import { onSignals, STOP_SIGNALS } from '../signals.ts';
import { optionalTarget, TARGET_FLAGS } from '../target.ts';

export const command = defineCommand({
  usage: ['[FOLDER or CASSETTE…] [--listen PORT] [--open] [TARGET]'],
  flags: {
    listen: { value: 'PORT', help: 'The port on loopback; by default 7357, or a free one if that is taken' },
    open: { help: 'Open the page in a browser' },
    ingest: { value: 'FILE', help: `Where POST /api/ingest writes; by default ingest${EXTENSION} in the first folder` },
    ...TARGET_FLAGS,
    ...REDACT_FLAGS,
    ...READ_FLAGS,
    ...MACHINE_FLAGS,
  },
  examples: ['mcprec ui --open', 'mcprec ui cassettes --listen 4100 -- node server.js'],
  async run(input) {
    const { flags, operands } = input;
    const port = parsePort('--listen', flags.listen);
    const server = await optionalTarget(input);
    const settings = { config: flags.config, ingest: flags.ingest, redact: askedRedaction(flags) };

    const stopped = new Promise((resolve) => onSignals([...STOP_SIGNALS, 'SIGHUP'], resolve));
    const { url, close } = await dashboard(operands, {
      port,
      server,
      ...settings,
      ...machineOptions(flags),
      ...(await readOptions(flags)),
    });
    for (const path of operands)
      if (!existsSync(path) && !/[*?[{]/.test(path)) say(`${path} does not exist yet, and is shown once it does`);
    say(`dashboard at ${url}`);
    if (flags.open) (await import('../../inspect/dashboard/open-browser.ts')).openBrowser(url, say);
    await stopped;
    await close();
    return 0;
  },
});
