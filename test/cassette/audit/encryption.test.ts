import { createPrivateKey, generateKeyPairSync } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv/dist/2020.js';
import { describe, expect, test } from 'vitest';
import { generateKeys } from '../../../src/cassette/audit/keygen.ts';
import { HEADER_LINE } from '../../../src/cassette/entry.ts';
import { keyId, readKey } from '../../../src/cassette/keys.ts';
import { readCassette } from '../../../src/cassette/read.ts';
import { fromRoot, tempFolder } from '../../support/cli.ts';
import { recorded, workplace } from './recordings.ts';

const RUNS = [[['apple', 'żółw'], ['cherry']], [['damson']]];
const encrypted = () => recorded(RUNS, ({ key }) => ({ sign: false, encryptTo: key('encryption.pub') }));
const texts = async (file, options) =>
  (await readCassette(file, options)).sessions.flatMap(({ entries }) => entries.map(({ text }) => text));
const failure = (folder, work) =>
  Promise.resolve()
    .then(work)
    .then(
      () => 'no error',
      ({ message }) => message.replaceAll(join(folder, '/'), '').replace(/\b[\da-f]{16}\b/g, 'ID'),
    );

test('entries are unreadable at rest, and open with their own line numbers', async () => {
  const { file, lines, key } = encrypted();
  expect(lines.join()).not.toMatch(/apple|stderr|session/);
  const { sessions } = await readCassette(file, { identity: key('encryption.key') });
  expect(sessions.flatMap(({ entries }) => entries.map(({ line, text }) => [line, text]))).toEqual([
    [2, 'apple'],
    [3, 'żółw'],
    [4, 'cherry'],
    [5, 'damson'],
  ]);
});

test('entries that another implementation of HPKE sealed open', async () => {
  // Sealed by @hpke/core 1.10 to the private key whose bytes are all 7.
  const sealed = [
    {
      type: 'sealed',
      version: 1,
      to: '0f6d2553ff0c0f44',
      enc: 'T4KKif9R0/vOzkoD9F9rHd1HWjpOG+jX1G8Fug7F1B8=',
      n: 0,
      data: 'CG0BbThFmnGHCSmCiuN9mIEppx99gvBp0uLnqQlUk1yrOvmOIU1Ge9FA9VDTc6nhI4OfYwWY0prF5FOmFFLVXFxefH5nGg89Ag==',
    },
    {
      type: 'sealed',
      version: 1,
      to: '0f6d2553ff0c0f44',
      enc: 'T4KKif9R0/vOzkoD9F9rHd1HWjpOG+jX1G8Fug7F1B8=',
      n: 300,
      data: 'RxUNClLMN7FntTYGNC2HGd4n/keXHIl5YmKvZqTSeuDfA+GDG3taD9SJ88E+7Zx0tnhRUrnwOam6tdLjC0MT+Txt9XS0qvYME+tM',
    },
  ];
  const { file, folder } = workplace();
  const der = Buffer.concat([Buffer.from('302e020100300506032b656e04220420', 'hex'), Buffer.alloc(32, 7)]);
  const identity = join(folder, 'sevens.key');
  writeFileSync(
    identity,
    createPrivateKey({ key: der, format: 'der', type: 'pkcs8' }).export({ format: 'pem', type: 'pkcs8' }),
  );
  writeFileSync(file, HEADER_LINE + sealed.map((entry) => JSON.stringify(entry)).join('\n'));
  expect(await texts(file, { identity })).toEqual(['żółw 0', 'żółw 300']);
});

test('a file that is cut anywhere opens up to the cut', async () => {
  const { file, lines, key } = encrypted();
  const whole = lines.join('\n');
  for (let length = HEADER_LINE.length; length < whole.length; length += 13) {
    writeFileSync(file, whole.slice(0, length));
    const complete = whole.slice(0, length + 1).split('\n').length - 2;
    expect(await texts(file, { identity: key('encryption.key') })).toEqual(RUNS.flat(2).slice(0, complete));
  }
});

test('runs may be encrypted to different keys', async () => {
  const [{ file, key, start }, other] = [encrypted(), workplace()];
  start({ encryptTo: other.key('encryption.pub') }).write('elder');
  expect(await texts(file, { identity: [other.key('encryption.key'), key('encryption.key')] })).toEqual([
    ...RUNS.flat(2),
    'elder',
  ]);
});

test('a reader is told what it lacks', async () => {
  const { file, folder, lines, key } = encrypted();
  const identity = key('encryption.key');
  const edited = (changes) => () => {
    writeFileSync(file, lines.with(2, JSON.stringify({ ...JSON.parse(lines[2]), ...changes })).join('\n'));
    return readCassette(file, { identity });
  };
  expect(
    [
      await failure(folder, () => readCassette(file)),
      await failure(folder, () => readCassette(file, { identity: workplace().key('encryption.key') })),
      await failure(folder, edited({ n: 0 })),
      await failure(folder, edited({ version: 2 })),
    ].join('\n'),
  ).toMatchInlineSnapshot(`
    "a.mcp.jsonl: the cassette is encrypted

      Give the private key ID with: { identity: 'FOLDER/encryption.key' }
    a.mcp.jsonl:2: this entry is encrypted to key ID, not to ID

      Give the encryption.key of the pair that it was recorded with. \`identity\` may be given several keys.
    a.mcp.jsonl:3: this encrypted entry was changed, and cannot be opened

      Restore the line from a copy, or delete it to read the rest.
    a.mcp.jsonl:3: this entry is encrypted in a newer way

      Upgrade mcprec to open it."
  `);
  for (const changes of [{ data: 7 }, { data: '' }, { enc: 'AA==' }, { n: -1 }, { n: null }]) {
    expect(await failure(folder, edited(changes))).toMatch(/^a.mcp.jsonl:3: this encrypted entry was changed/);
  }
});

test('every added line fits the published schema', () => {
  const validate = new Ajv().compile(JSON.parse(readFileSync(fromRoot('schemas/audit-entries.schema.json'), 'utf8')));
  const { lines } = recorded(RUNS, ({ key }) => ({ encryptTo: key('encryption.pub') }));
  expect(lines.filter((line) => !validate(JSON.parse(line)))).toEqual([HEADER_LINE.trim()]);
});

describe('keys', () => {
  test.skipIf(process.platform === 'win32')("that are private are their owner's alone", () => {
    const { key } = workplace();
    for (const name of ['signing.key', 'encryption.key']) expect(statSync(key(name)).mode & 0o777).toBe(0o600);
  });

  test('are never written over one that exists, nor beside it', async () => {
    const folder = tempFolder();
    writeFileSync(join(folder, 'encryption.pub'), 'mine');
    expect(await failure(folder, () => generateKeys(folder))).toMatchInlineSnapshot(`
      "encryption.pub exists, and keys are never overwritten

        Choose another folder. Keep the old keys for as long as you keep their cassettes."
    `);
    expect(readdirSync(folder)).toEqual(['encryption.pub']);
    expect(readFileSync(join(folder, 'encryption.pub'), 'utf8')).toBe('mine');
  });

  test.each([
    (text) => text.replaceAll('\n', '\r\n'),
    (text) => Buffer.from('\ufeff# a comment\n'.concat(text), 'utf16le'),
    (text) => text.replaceAll('\n', ' '),
  ])('read the same however they were saved (%#)', (save) => {
    const file = workplace().key('signing.key');
    const id = keyId(readKey(file, 'signing.key'));
    writeFileSync(file, save(readFileSync(file, 'utf8')));
    expect(keyId(readKey(file, 'signing.key'))).toBe(id);
  });

  test('of the wrong kind are named for what they are', async () => {
    const { folder, key } = workplace();
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    writeFileSync(key('ec'), privateKey.export({ format: 'pem', type: 'pkcs8' }));
    writeFileSync(
      key('locked'),
      privateKey.export({ format: 'pem', type: 'pkcs8', cipher: 'aes-256-cbc', passphrase: 'x' }),
    );
    writeFileSync(key('empty'), '');
    const files = [
      ...['signing.pub', 'encryption.key', 'ec', 'locked', 'empty'].map(key),
      readFileSync(key('signing.key'), 'utf8'),
    ];
    const said = await Promise.all(
      files.map((file) => failure(join(folder, 'keys'), () => readKey(file, 'signing.key'))),
    );
    expect(said.join('\n')).toMatchInlineSnapshot(`
      "signing.pub: this is a public signing key, and a private signing key is needed

        Use the signing.key that this writes: mcprec keygen -o FOLDER
      encryption.key: this is a private encryption key, and a private signing key is needed

        Use the signing.key that this writes: mcprec keygen -o FOLDER
      ec: this is a key of type ec, and a private signing key is needed

        Use the signing.key that this writes: mcprec keygen -o FOLDER
      locked: this is a key with a passphrase, and a private signing key is needed

        Use the signing.key that this writes: mcprec keygen -o FOLDER
      empty: this is not a private signing key in PEM form

        Use the signing.key that this writes: mcprec keygen -o FOLDER
      a key was given where the name of its file is needed"
    `);
  });
});
