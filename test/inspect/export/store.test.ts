import { readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { storeExporter } from '../../../src/inspect/export/store/exporter.ts';
import { CALLS, SESSIONS, VERSIONS } from '../../../src/inspect/export/store/schema.ts';
import { openStore } from '../../../src/inspect/export/store/store.ts';
import { client, handshake, result, server, textResult, toolCall, writeCassette } from '../../support/cassette.ts';
import { fromRoot, runCli, tempFolder } from '../../support/cli.ts';
import { countRows, newDatabase, query, SERVERS } from './databases.ts';
import { send } from './in-process.ts';

const pair = (id, name = 'add') => [client(toolCall(id, name, { id })), server(textResult(id, 'done'))];
const pairs = (amount) => Array.from({ length: amount }, (_, id) => pair(id)).flat();
const load = (file, url, options) => send(file, storeExporter(url), options);
const dump = (url) => Promise.all([SESSIONS, CALLS].map(({ name }) => query(url, `select * from ${name} order by id`)));
const instant = (time) => new Date(time.replace(' ', 'T').replace(/(\+00|Z)?$/, 'Z')).toISOString();

/** A copy of a cassette with only some of its lines. */
function edited(file, keep) {
  const copy = join(tempFolder(), 'copy.mcp.jsonl');
  writeFileSync(copy, `${readFileSync(file, 'utf8').trimEnd().split('\n').filter(keep).join('\n')}\n`);
  return copy;
}

const missing = Object.keys(SERVERS).filter((driver) => !SERVERS[driver]);
if (missing.length > 0) {
  process.stderr.write(
    `Skipping the ${missing.join(' and ')} tests. To run them, first run in bash: . .ci/databases.sh\n`,
  );
}

for (const driver of ['sqlite', 'postgres', 'mysql']) {
  describe.skipIf(missing.includes(driver))(driver, () => {
    test('holds a session and its calls', async () => {
      const url = await newDatabase(driver);
      const file = writeCassette([
        ...handshake(),
        client(toolCall('a', 'search', { query: 'plum' }), { at: 1250 }),
        server({ jsonrpc: '2.0', id: 'a', error: { code: -32602, message: 'No' } }, { at: 1262.5 }),
      ]);
      expect(await load(file, url)).toBe('2 calls and 1 session');
      const [[session], calls] = await dump(url);
      expect({ ...session, started_at: instant(session.started_at), ended_at: instant(session.ended_at) }).toEqual({
        // A change of either key would add every stored row again at the next export.
        id: '019b796dd600c4955ecfbf368768abb3',
        cassette_session: 's1',
        started_at: '2026-01-01T12:00:00.000Z',
        ended_at: '2026-01-01T12:00:00.005Z',
        transport: 'stdio',
        target: 'node server.js',
        server: 'fake',
        server_version: '1',
        client: 'test',
        client_version: '1',
        protocol_version: '2025-11-25',
        exit_code: driver === 'postgres' ? '0' : 0,
        exit_signal: null,
        error: null,
      });
      const { started_at, error_code, request_bytes, response_bytes, ...call } = calls.find(({ name }) => name);
      expect(instant(started_at)).toBe('2026-01-01T12:00:01.250Z');
      expect([error_code, request_bytes, response_bytes].map(Number)).toEqual([-32602, 104, 65]);
      expect(call).toEqual({
        id: '019b796ddae2ee3d93a6dc51a6952317',
        session_id: session.id,
        latency_ms: 12.5,
        sender: 'client',
        request_id: 'a',
        method: 'tools/call',
        name: 'search',
        status: 'error',
        error: 'No',
        params: '{"name":"search","arguments":{"query":"plum"}}',
        result: null,
      });
    });

    test('loading again adds nothing, a later copy completes an earlier, and an earlier undoes nothing', async () => {
      const url = await newDatabase(driver);
      const whole = writeCassette([...handshake(), ...pairs(3)]);
      const running = edited(whole, (_, index) => index < 8);
      await load(running, url);
      const statuses = async () => (await dump(url))[1].map(({ status }) => status).sort();
      expect(await statuses()).toEqual(['ok', 'ok', 'pending']);
      await load([whole, whole, running], url);
      expect(await statuses()).toEqual(['ok', 'ok', 'ok', 'ok']);
      const before = await dump(url);
      expect(before[0][0].ended_at).not.toBeNull();
      for (const file of [whole, running, edited(whole, (line) => !line.includes('"id":0'))]) await load(file, url);
      expect(await dump(url)).toEqual(before);
    });

    test('text from the wire stays text', async () => {
      const url = await newDatabase(driver);
      const name = `żółw 🐢 \\'); drop table mcprec_calls; -- ? $1 "`;
      const value = '{"n":9007199254740993,"a":"\\u0000\\ud800"}';
      const file = writeCassette([
        client(toolCall(1, `${name}\0\ud800`)),
        server(`{"jsonrpc":"2.0","id":1,"result":${value}}`),
        client(toolCall(2, 'x'.repeat(70_000))),
        server(result(2, 'é'.repeat(600_000))),
        client(toolCall(3, 'large')),
        server(result(3, '"'.repeat(500_000))),
      ]);
      await load(file, url);
      expect(await query(url, 'select name, result from mcprec_calls order by request_id')).toEqual([
        { name: `${name}\ufffd\ufffd`, result: value },
        { name: `${'x'.repeat(1999)}…`, result: null },
        { name: 'large', result: JSON.stringify('"'.repeat(500_000)) },
      ]);
    });

    test('many processes fill one new database at once', async () => {
      const url = await newDatabase(driver);
      const file = writeCassette(pairs(600), pairs(600));
      const runs = await Promise.all([1, 2, 3].map(() => runCli(['export', file, '--store', url])));
      const stderr = `mcprec: sent 1,200 calls and 2 sessions to ${storeExporter(url).label}\n`;
      expect(runs).toMatchObject(runs.map(() => ({ code: 0, stdout: '', stderr })));
      expect([await countRows(url, 'mcprec_calls'), await countRows(url, 'mcprec_schema')]).toEqual([1200, 1]);
    });

    test('writers that start together all make the tables', async () => {
      const url = await newDatabase(driver);
      const stores = Array.from({ length: 6 }, () => openStore(storeExporter(url).address));
      onTestFinished(() => Promise.all(stores.map((store) => store.close())));
      expect(await Promise.all(stores.map((store) => store.send([])))).toEqual(stores.map(() => ({ refused: 0 })));
      expect(await countRows(url, 'mcprec_schema')).toBe(1);
    });

    test('a newer schema is left alone', async () => {
      const url = await newDatabase(driver);
      await load(writeCassette(pair(1)), url);
      await query(url, 'insert into mcprec_schema values (2)');
      await expect(load(writeCassette(pairs(5)), url)).rejects.toThrow(
        `cannot send to ${storeExporter(url).label}: its tables have schema version 2, and this mcprec writes version 1\n\n  Upgrade mcprec to write to it.`,
      );
      expect(await countRows(url, 'mcprec_calls')).toBe(1);
    });

    test.skipIf(driver === 'sqlite')('once the tables exist, select, insert and update are enough', async () => {
      const url = await newDatabase(driver);
      await load(writeCassette([]), url);
      const name = new URL(url).pathname.slice(1);
      const [user, login, tables] = {
        postgres: [name, "password 'w/r#t'", 'all tables in schema public'],
        mysql: [`${name}@'%'`, "identified by 'w/r#t'", `${name}.*`],
      }[driver];
      await query(url, `create user ${user} ${login}`);
      onTestFinished(async () => {
        await query(url, `revoke all on ${tables} from ${user}`);
        await query(url, `drop user ${user}`);
      });
      await query(url, `grant select, insert, update on ${tables} to ${user}`);
      const writer = Object.assign(new URL(url), { username: name, password: 'w%2Fr%23t' });
      await load(writeCassette(pairs(2)), writer.href);
      expect(await countRows(url, 'mcprec_calls')).toBe(2);
    });

    test('rows that the database refuses are reported, and not sent again', async () => {
      const url = await newDatabase(driver);
      await load(writeCassette([]), url);
      await query(url, "alter table mcprec_calls add column team integer check (name <> 'bad')");
      await expect(load(writeCassette(pair(1, 'bad')), url)).rejects.toThrow(/constraint/i);
      const store = openStore(storeExporter(url).address);
      onTestFinished(() => store.close());
      expect(await store.send([{ session: { id: 's' }, call: { id: 'c', name: 'bad' } }])).toMatchObject({
        refused: 1,
      });
    });

    test.skipIf(driver === 'sqlite')('a wrong password is not repeated', async () => {
      const url = Object.assign(new URL(await newDatabase(driver)), { password: 'wr%2Fong-pw' });
      const reason = {
        postgres: 'password authentication failed for user "mcprec"',
        mysql: "Access denied for user 'mcprec'@'127.0.0.1' (using password: YES)",
      }[driver];
      const env = { MCPREC_DEBUG: '1' };
      const { code, stderr } = await runCli(['export', writeCassette(pair(1)), '--store', url.href], { env });
      expect(code).toBe(2);
      expect(stderr).toContain(`cannot send to ${url.protocol}//${url.host}${url.pathname}: ${reason}\n`);
      expect(stderr).not.toContain('ong-pw');
    });

    test.skipIf(driver === 'sqlite')('the password can come from the environment', async () => {
      const url = new URL(await newDatabase(driver));
      const env = { [driver === 'mysql' ? 'MYSQL_PWD' : 'PGPASSWORD']: url.password };
      const bare = Object.assign(new URL(url), { password: '' });
      expect(await runCli(['export', writeCassette(pair(1)), '--store', bare.href], { env })).toMatchObject({
        code: 0,
      });
      expect(await countRows(url.href, 'mcprec_calls')).toBe(1);
    });
  });
}

test('a filter leaves out the sessions that have no call left', async () => {
  const url = await newDatabase('sqlite');
  const file = writeCassette([...pair(1), ...pair(2, 'search')], pair(1));
  expect(await load(file, url, { filter: { tools: ['search'] } })).toBe('1 call and 1 session');
  expect(await countRows(url, 'mcprec_sessions')).toBe(1);
});

test('one id sent twice in the same instant is two calls', async () => {
  const url = await newDatabase('sqlite');
  await load(writeCassette([...pair(1), ...pair(1)].map((entry) => ({ ...entry, at: 5 }))), url);
  expect(await countRows(url, 'mcprec_calls')).toBe(2);
});

test('calls without a usable time are left out, with one warning', async () => {
  const noOpen = edited(writeCassette(pairs(2)), (line) => !line.includes('"open"'));
  const far = writeCassette([...pair(1), client(toolCall(2, 'add'), { at: 1e300 })]);
  const warnings = [];
  const sent = await load([noOpen, far], await newDatabase('sqlite'), { warn: (message) => warnings.push(message) });
  expect(sent).toBe('1 call and 1 session');
  expect(warnings).toEqual([
    `${noOpen}: left out calls of session s1, which has no opening entry to give them a time`,
    `${far}: left out calls of session s1, whose time is out of range`,
  ]);
});

test('a file that is no database is left as it was', async () => {
  const file = writeCassette(pair(1));
  const before = readFileSync(file, 'utf8');
  await expect(load(file, `sqlite:${file}`)).rejects.toThrow(
    `cannot send to sqlite:${file}: will not write over ${file}, which is not a SQLite database`,
  );
  expect(readFileSync(file, 'utf8')).toBe(before);
});

test.each([
  ['sqlite:calls.db', resolve('calls.db')],
  ['calls.sqlite', resolve('calls.sqlite')],
  ['sqlite://data/calls.db', resolve('data/calls.db')],
  ['file:///data/my%20calls.db', resolve('/data/my calls.db')],
  ['sqlite:~/calls.db', join(homedir(), 'calls.db')],
])('%s is a SQLite file', (url, location) => {
  expect(storeExporter(url).address).toEqual({ driver: 'sqlite', location });
});

const INVALID = `\`store\` is not a valid URL

  It looks like postgres://USER:PASSWORD@HOST/DATABASE
  In a user or password, write / as %2F, ? as %3F, # as %23 and @ as %40.`;

test.each([
  ['postgres://me:12#secret@db.example/calls', INVALID],
  ['postgres://me:12/secret@db.example/calls', INVALID],
  ['postgres://me:secret@db.example:port/calls', INVALID],
  ['postgres:me:secret@db.example', INVALID],
  ['mongodb://me:secret@db.example', '`store` must be sqlite:FILE, or a postgres:// or mysql:// URL'],
  ['host=db.example password=secret', '`store` must be sqlite:FILE, or a postgres:// or mysql:// URL'],
  ['mysql://me:secret@db.example', '`store` names no database\n\n  It looks like mysql://USER:PASSWORD@HOST/DATABASE'],
  [
    'mysql://me:secret@db.example/calls?ssl-mode=REQUIRED',
    '`store` cannot take ssl-mode for MySQL\n\n  For TLS, end the URL with ?ssl={"verifyIdentity":true}',
  ],
  ['sqlite::memory:', '`store` needs a file, as in sqlite:calls.db'],
])('%s is refused without being quoted', (url, message) => {
  expect(() => storeExporter(url)).toThrow(expect.objectContaining({ name: 'McprecError', message }));
});

test('docs/stores.md lists exactly the columns of each table', () => {
  const sections = readFileSync(fromRoot('docs/stores.md'), 'utf8').split(/^#+ /m);
  for (const { name, columns } of [SESSIONS, CALLS, VERSIONS]) {
    const rows = sections.find((section) => section.startsWith(`\`${name}\``)).matchAll(/^\| (`.*?) \| (\w+) \|/gm);
    const listed = [...rows].flatMap(([, names, type]) => names.match(/\w+/g).map((column) => [column, type]));
    expect(listed).toEqual(Object.entries(columns));
  }
});
