import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { redactCassettes } from '../../../src/api/redact-cassettes.ts';
import { readCassette } from '../../../src/cassette/read.ts';
import { renderReport } from '../../../src/check/report/render.ts';
import { createRedactor } from '../../../src/redact/redactor.ts';
import {
  cassetteText,
  client,
  entriesOf,
  handshake,
  lines,
  server,
  textResult,
  toolCall,
  writeCassette,
} from '../../support/cassette.ts';
import { runCli, tempFolder } from '../../support/cli.ts';
import { dashes, notes } from '../../support/servers.ts';

const TOKEN = 'q7Lm2Xv9Rt4Kp8Zw3Nb6';
const RANDOM = 'Zx8Kq2Vw7Jm4Tn9Rb3Yc6Hd1Fg5Ls0Pa';
const LOG_IN = [client(toolCall(1, 'log_in', { password: TOKEN })), server(textResult(1, 'welcome'))];
const read = (file) => readFileSync(file, 'utf8');
const placeholdersIn = (file) => new Set(read(file).match(/\[REDACTED:[\w.-]+:\w+/g));
const everyFormat = (report) =>
  ['text', 'json', 'markdown', 'junit'].map((format) => renderReport(report, format)).join();

test('a secret goes from every kind of entry, before its name and after, under one placeholder', async () => {
  const url = `https://api.example/v1?q=${TOKEN}`;
  const machine = { home: '/home/ann', temp: `/tmp/${TOKEN}`, variables: { PORT: '4100', OTHER: TOKEN } };
  const file = writeCassette([
    { type: 'stderr', text: `using ${TOKEN}` },
    { type: 'text', from: 'server', text: `hello ${TOKEN}` },
    { type: 'http', stream: 1, method: 'POST', status: 200, headers: { 'x-echo': TOKEN } },
    { type: 'upstream-request', id: 1, method: 'GET', url, headers: { accept: [TOKEN] }, body: { form: { a: TOKEN } } },
    { type: 'upstream-response', id: 1, statusText: TOKEN, body: { base64: btoa(`\xff${TOKEN}`) } },
    { type: 'upstream-variable', name: 'SHOP', value: `Key ${TOKEN}` },
    { type: 'from-a-later-release', deep: [{ note: TOKEN }] },
    ...LOG_IN,
    { type: 'close', error: `refused ${TOKEN}` },
  ]);
  writeFileSync(
    file,
    read(file).replace('["server.js"]}', `["server.js","${TOKEN}"]},"machine":${JSON.stringify(machine)}`),
  );
  appendFileSync(file, `{"type":"stderr","session":"s1","at":99,"text":"cut ${TOKEN} sho`);

  const report = await redactCassettes(file, { warn() {} });
  expect([report.ok, read(file).includes(TOKEN), everyFormat(report).includes(TOKEN)]).toEqual([true, false, false]);
  expect(placeholdersIn(file).size).toBe(1);
  const [{ open, entries }] = (await readCassette(file)).sessions;
  expect(open.machine).toEqual({ home: '/home/ann', variables: { PORT: '4100' } });
  expect(atob(entries.find(({ type }) => type === 'upstream-response').body.base64)).not.toContain(TOKEN);
  expect((await redactCassettes(file, { check: true, warn() {} })).summary).toBe('Found no secret in 1 cassette');
});

test('what only its place shows to be a secret goes too, and a second run changes nothing', async () => {
  const key = ['-----BEGIN PRIVATE KEY-----', `MIIEvQIBADANBgkqhkiG9w0BAQEFAASC${RANDOM}`, '-----END PRIVATE KEY-----'];
  const headers = { authorization: 'Token hunter2-x9', cookie: 'sid=c00kie-7731' };
  const file = writeCassette([
    ...key.map((text) => ({ type: 'stderr', text })),
    { type: 'upstream-request', id: 1, method: 'GET', url: 'https://api.example/?sig=s1gned-8842', headers },
    { type: 'from-a-later-release', apiKey: 'plum-5519' },
  ]);
  await redactCassettes(file);
  const once = read(file);
  expect(once).not.toMatch(new RegExp(`${RANDOM}|hunter2|c00kie|s1gned|plum`));
  expect([(await redactCassettes(file)).summary, read(file)]).toEqual(['Hid no secret in 1 cassette', once]);
});

test.each([
  ['CRLF and a BOM', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['blank lines and no last line break', (text) => Buffer.from(text.replaceAll('\n', '\n \n').trim())],
])('every other byte of a file with %s stays', async (_, save) => {
  const spelt = `{ "jsonrpc":"2.0", "id":1.0, "method":"m", "params":{"é":"\\u00e9","n":12345678901234567890,"password":"${TOKEN}"} }`;
  const text = cassetteText([client(spelt), server(textResult(1, 'für'))]);
  const file = join(tempFolder(), 'c.mcp.jsonl');
  writeFileSync(file, save(text));
  await redactCassettes(file);
  const placeholder = JSON.parse(createRedactor({}, { scope: file }).json(`{"password":"${TOKEN}"}`)).password;
  expect(readFileSync(file)).toEqual(save(text.replace(TOKEN, placeholder)));
});

test.each([
  ['its path', (file) => file],
  ['its folder', dirname],
])('a bare token gets the placeholder that a recorder gave it later, tagged by %s', async (_, scopeOf) => {
  const file = writeCassette();
  const later = createRedactor({}, { scope: scopeOf(file) }).json(
    JSON.stringify(toolCall(2, 'read', { password: TOKEN })),
  );
  writeFileSync(file, cassetteText([server(textResult(1, `Your key:\n${TOKEN}.`)), client(later)]));
  vi.stubEnv('SHOP_TOKEN', TOKEN);
  await redactCassettes(file).finally(vi.unstubAllEnvs);
  expect([read(file).includes(TOKEN), placeholdersIn(file).size]).toEqual([false, 1]);
});

test('--check changes nothing, and says where without saying what', async () => {
  const file = writeCassette([...LOG_IN, server(textResult(2, `first\nsee ${RANDOM}`))]);
  const before = read(file);
  const { code, stdout } = await runCli(['redact', '--check', 'test.mcp.jsonl'], { cwd: dirname(file) });
  expect([code, read(file)]).toEqual([1, before]);
  expect(stdout).toMatchInlineSnapshot(`
    "FAIL secrets  test.mcp.jsonl
      error: a secret (password) is stored  (secret at /message/params/arguments/password, test.mcp.jsonl:3)
        Hide it with mcprec redact CASSETTE and the same options. If it was ever committed, revoke it.
        If it is no secret, list it under redact.allow.values in mcprec.config.json.
      warning: 32 random-looking characters that no rule explains, on line 2 of that text  (unexplained-value at /message/result/content/0/text, test.mcp.jsonl:5)
        If it is a secret, name it with --redact-key or --redact-pattern. If not, list it under redact.allow in mcprec.config.json.

    Found 1 secret in 1 cassette
    "
  `);
});

test('a key that is itself random is not printed in a path', async () => {
  const report = await redactCassettes(writeCassette([client(toolCall(1, 'put', { [RANDOM]: { password: TOKEN } }))]), {
    check: true,
  });
  expect(report.checks[0].findings[0].path).toBe('/message/params/arguments/…/password');
  expect(everyFormat(report)).not.toContain(RANDOM);
});

test("a pattern leaves an entry's structure alone, and the config's being off does not stop the command", async () => {
  const file = writeCassette([client(toolCall(1, 'find', { code: 's1', year: 'in 2026' }))]);
  const config = join(dirname(file), 'mcprec.config.json');
  writeFileSync(config, '{ "redact": { "enabled": false, "patterns": ["2026"] } }');
  await redactCassettes(file, { config, redact: { patterns: ['^s1$'] } });
  const [open, call] = entriesOf(file);
  expect([open.time.slice(0, 4), call.session]).toEqual(['2026', 's1']);
  expect(JSON.stringify(call.message)).not.toMatch(/"s1"|in 2026/);
});

test('a signed cassette is left as it is and fails, an encrypted one is skipped, and a damaged one stops no other', async () => {
  const folder = tempFolder();
  const texts = {
    damaged: `${cassetteText(LOG_IN)}<<<<<<< HEAD\n`,
    encrypted: `${cassetteText()}{"type":"sealed","data":"${RANDOM}"}\n`,
    signed: `${cassetteText(LOG_IN)}{"type":"checkpoint","signature":"${RANDOM}"}\n`,
  };
  for (const [name, text] of Object.entries({ ...texts, plain: cassetteText(LOG_IN) }))
    writeFileSync(join(folder, `${name}.mcp.jsonl`), text);
  const report = await redactCassettes(folder);
  for (const [name, text] of Object.entries(texts)) expect(read(join(folder, `${name}.mcp.jsonl`))).toBe(text);
  expect(report.ok).toBe(false);
  expect(renderReport(report).replaceAll(join(folder, '/'), '')).toMatchInlineSnapshot(`
    "FAIL secrets  damaged.mcp.jsonl
      error: the file has an unresolved merge conflict  (unusable, damaged.mcp.jsonl:6)
        Resolve it and remove the markers, or take one side with git checkout --ours or --theirs.

    SKIP secrets  encrypted.mcp.jsonl
      warning: 1 encrypted entry can be neither checked nor changed  (encrypted, encrypted.mcp.jsonl)
        Only the holder of the private key can read them. To apply new rules, record the cassette again.

    NOTE secrets  plain.mcp.jsonl
      hidden: a secret (password) was stored  (secret at /message/params/arguments/password, plain.mcp.jsonl:3)
      info: verify will need MCPREC_SECRET_PASSWORD in its environment  (needs-variables, plain.mcp.jsonl)

    FAIL secrets  signed.mcp.jsonl
      error: a secret (password) is stored  (secret at /message/params/arguments/password, signed.mcp.jsonl:3)
        The cassette is signed, and a change would break its signature. Record it again.

    Hid 1 secret in 4 cassettes; 1 secret left under a signature; 1 cassette encrypted, and so not checked; 1 cassette unusable
    "
  `);
});

test('a cassette that was recorded in the clear still replays and verifies', async () => {
  const cwd = tempFolder();
  const input = lines(
    ...[
      ...handshake()
        .filter(({ from }) => from === 'client')
        .map(({ message }) => message),
      toolCall(1, 'search_notes', { query: TOKEN, password: TOKEN }),
    ],
  );
  const live = await runCli(['record', '-o', 'c.mcp.jsonl', '--no-redact', ...dashes(notes)], { cwd, input });
  expect((await runCli(['redact', 'c.mcp.jsonl'], { cwd })).code).toBe(0);
  expect(read(join(cwd, 'c.mcp.jsonl'))).not.toContain(TOKEN);
  expect(await runCli(['replay', 'c.mcp.jsonl'], { cwd, input })).toMatchObject({ code: 0, stdout: live.stdout });
  const env = { MCPREC_SECRET_PASSWORD: TOKEN };
  expect((await runCli(['verify', 'c.mcp.jsonl', ...dashes(notes)], { cwd, env })).code).toBe(0);
});
