import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cassetteText, handshake } from '../../support/cassette.ts';
import { tempFolder } from '../../support/cli.ts';

/** Makes files, and folders for the names that end in a slash. Returns the folder that they are in. */
export function tree(names, root = tempFolder()) {
  for (const name of names) {
    mkdirSync(name.endsWith('/') ? join(root, name) : dirname(join(root, name)), { recursive: true });
    if (!name.endsWith('/')) writeFileSync(join(root, name), '');
  }
  return root;
}

export const LAPTOP = {
  projects: [{ path: '/Users/ann/my shop', marker: 'package.json', cassette: 'cassettes' }],
  home: '/Users/ann',
  temp: '/var/folders/zz/8f3a9c2e7k1q/T',
  aliases: { '/var/folders/zz/8f3a9c2e7k1q/T': '/private/var/folders/zz/8f3a9c2e7k1q/T' },
  host: 'anns-mbp.local',
};

export const WINDOWS = {
  projects: [{ path: 'C:\\Users\\Ann\\shop', marker: 'package.json', cassette: 'cassettes' }],
  home: 'C:\\Users\\Ann',
  temp: 'C:\\Users\\Ann\\AppData\\Local\\Temp',
};

/** A checkout here, with a cassette that says it was recorded on `machine`. */
export function checkout(machine, entries) {
  const project = tree(['package.json', 'cassettes/']);
  const file = join(project, 'cassettes', 'test.mcp.jsonl');
  const facts = machine ? `"machine":${JSON.stringify(machine)},` : '';
  writeFileSync(
    file,
    cassetteText([...handshake(), ...entries]).replace('"transport"', () => `${facts}"transport"`),
  );
  return { project, file };
}
