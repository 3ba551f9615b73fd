import { symlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { guessMove } from '../../../src/cassette/machine/moved-folder.ts';
import { machineFacts } from '../../../src/cassette/machine/this-machine.ts';
import { recordedSurroundings } from '../../../src/cassette/machine/zone.ts';
import { redactorFor } from '../../../src/redact/target-redactor.ts';
import { tree } from './support.ts';

afterEach(() => void vi.unstubAllEnvs());

const NOTHING = { variables: {}, templates: [] };
const factsFor = (target, expansions = NOTHING, redact = {}, cassette = 'x.mcp.jsonl') =>
  machineFacts(cassette, target, expansions, redactorFor(target, redact));

test("the facts are those of the server's own environment", () => {
  const root = tree(['shop/package.json', 'shop/cassettes/', 'home/', 'real/']);
  symlinkSync(join(root, 'real'), join(root, 'tmp'));
  const env = { HOME: join(root, 'home'), TMPDIR: join(root, 'tmp/'), TZ: 'Asia/Tokyo', LANG: 'ja_JP.UTF-8' };
  expect(factsFor({ command: 'x', env }, NOTHING, {}, join(root, 'shop/cassettes/x.mcp.jsonl'))).toMatchObject({
    projects: [{ path: join(root, 'shop'), marker: 'package.json', cassette: 'cassettes' }],
    home: join(root, 'home'),
    temp: join(root, 'tmp'),
    aliases: { [join(root, 'tmp')]: join(root, 'real') },
    host: hostname(),
    zone: 'Asia/Tokyo',
    locale: { LANG: 'ja_JP.UTF-8' },
  });
});

test.each([{}, false])('no secret is noted, with redaction set to %j', (redact) => {
  const variables = {
    PORT: '4100',
    API_KEY: 'plain-words',
    DB: 'postgres://app:hunter2hunter2@db/x',
    MCPREC_INPUT_A: 'typed',
  };
  const configured = { THING: 'k3J9x7Qp2Lm8Zr5Tn1Vb', TEAM: 'team-blue-7' };
  const target = { url: 'https://example.com', headers: { 'x-team': 'team-blue-7' }, variables: configured };
  expect(factsFor(target, { variables, templates: [] }, redact).variables).toEqual({ PORT: '4100' });
});

test("what the user's own pattern hides is left out", () => {
  expect(factsFor({ command: 'x', env: { HOME: '/home/ann' } }, NOTHING, { patterns: ['ann'] }).home).toBeUndefined();
});

test('only the templates of ordinary values are kept', () => {
  const variables = { REGION: 'eu', BUCKET: 'shop-eu-1', TOKEN: 'abc' };
  const templates = [
    ['a', 'db-${env:REGION}'],
    ['b', '${env:BUCKET}'],
    ['c', '${env:REGION}${env:OTHER}'],
  ];
  expect(factsFor({ command: 'x' }, { variables, templates }).templates).toEqual([templates[0]]);
});

test("a remote server's zone is not guessed", () => {
  expect(factsFor({ url: 'https://example.com/mcp' })).toMatchObject({ zone: undefined, locale: undefined });
});

describe('the recorded zone and locale', () => {
  const facts = { zone: 'Europe/Berlin', locale: { LANG: 'de_DE.UTF-8' } };

  test("take the place of this machine's", () => {
    vi.stubEnv('TZ', 'UTC').stubEnv('LC_ALL', 'C');
    const added = recordedSurroundings(facts, {});
    expect(added).toMatchObject({ TZ: 'Europe/Berlin', LANG: 'de_DE.UTF-8' });
    expect(added).toHaveProperty('LC_ALL', undefined);
  });

  test("give way to the server's own", () => {
    expect(recordedSurroundings(facts, { TZ: 'UTC', LC_TIME: 'C' })).toEqual({});
  });

  test('can set no other variable, and name no file', () => {
    const hostile = { zone: '../../x', locale: { NODE_OPTIONS: 'x', LOCPATH: 'x', LANG: '/tmp/x', LC_ALL: '../x' } };
    expect(Object.values(recordedSurroundings(hostile, {})).filter(Boolean)).toEqual([]);
    expect(recordedSurroundings({ zone: '/etc/x' }, {})).toEqual({});
  });
});

describe('a moved folder is guessed', () => {
  test('from paths that end alike', () => {
    const recorded = [{ path: '/old/my shop/data/a.txt' }, 'Read /old/x.'];
    expect(guessMove(recorded, [{ path: '/new/app/data/a.txt' }])).toEqual({ from: '/old/my shop', to: '/new/app' });
  });

  test('from an ending that the working folder has', () => {
    expect(guessMove([{ path: 'C:\\old\\shop\\src\\index.ts' }], ['denied'])).toEqual({
      from: 'C:\\old\\shop',
      to: '.',
    });
  });

  test('not from another file, or another folder of this checkout', () => {
    expect(guessMove(['/old/shop/a.txt'], ['/old/shop/b.txt'])).toBeUndefined();
    expect(guessMove([join(process.cwd(), 'a/x.txt')], [join(process.cwd(), 'b/x.txt')])).toBeUndefined();
  });
});
