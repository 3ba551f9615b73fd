import { execFile, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { readCassette } from '../../../src/cassette/read.ts';
import { fromRoot, startCli, tempFolder } from '../../support/cli.ts';

const hasPython = spawnSync('python3', ['--version']).status === 0;
if (!hasPython) process.stderr.write("Skipping the Python decorator's tests, which need python3.\n");

function python(args, url) {
  const env = {
    ...process.env,
    MCPREC_URL: url,
    PYTHONPATH: fromRoot('examples/python'),
    PYTHONDONTWRITEBYTECODE: '1',
  };
  return promisify(execFile)('python3', args, { env });
}

/** Runs a program against a stand-in for the dashboard, which answers with `status` or never. */
async function run(program, status = 200) {
  const calls = [];
  const server = createServer(async (request, response) => {
    calls.push(...(await json(request)));
    if (status !== 'never') response.writeHead(status).end('{}');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  const source = `from mcprec import flush, record\n${program}\n${status === 'never' ? '' : 'flush(100)'}`;
  return { calls, ...(await python(['-c', source], `http://127.0.0.1:${server.address().port}/?token=t`)) };
}

describe.skipIf(!hasPython)('the Python decorator', () => {
  test("the example's calls reach a cassette through the dashboard, redacted", async () => {
    const folder = tempFolder();
    const { output } = startCli(['ui', folder, '--listen', '0']);
    await expect.poll(() => output.stderr).toMatch(/token=\S+\s/);
    const [url] = /http:\S+/.exec(output.stderr);
    const example = JSON.stringify(fromRoot('examples/python/billing.py'));
    const { stderr } = await python(['-c', `import mcprec, runpy; runpy.run_path(${example}); mcprec.flush(100)`], url);
    expect(stderr).toBe('');
    const { sessions } = await readCassette(join(folder, 'ingest.mcp.jsonl'));
    const calls = sessions.flatMap(({ exchanges }) => exchanges).filter(({ method }) => method === 'tools/call');
    expect(calls.map(({ name }) => name)).toEqual(['charge', 'list_invoices', 'charge']);
    expect(calls[0].request.body.params.arguments).toMatchObject({ customer: 'c-17', cents: 1200 });
    expect(calls[0].request.text).not.toContain('example-key-1234');
    expect(calls[1].response.at - calls[1].request.at).toBeGreaterThan(15);
    expect(calls[2].response.text).toContain('ValueError: cents must be above 0');
  });

  test('functions, methods and coroutines behave as they did', async () => {
    const { calls, stderr } = await run(`
import asyncio, inspect
class Shop:
    @record
    def add(self, items, *more, **options):
        "Adds."
        items.append(2)
        return items
    @record(server="shop", tool="make")
    @staticmethod
    def build(size): raise KeyError(size)
@record
async def wait(): await asyncio.Event().wait()
async def cancel():
    task = asyncio.ensure_future(wait())
    await asyncio.sleep(0)
    task.cancel()
    await asyncio.wait([task])
    assert task.cancelled()
items = [1]
assert Shop().add(items, 5, gift=True) is items
assert Shop.add.__doc__ == "Adds." and "items" in inspect.signature(Shop.add).parameters
assert inspect.iscoroutinefunction(wait)
try: Shop().build(3)
except KeyError: pass
else: assert False
asyncio.run(cancel())`);
    expect(stderr).toBe('');
    expect(calls).toMatchObject([
      { server: 'python', tool: 'add', arguments: { items: [1], more: [5], gift: true }, result: [1, 2], status: 'ok' },
      { server: 'shop', tool: 'make', arguments: { size: 3 }, status: 'error', error: 'KeyError: 3' },
      { tool: 'wait', status: 'error', error: 'CancelledError' },
    ]);
    expect(Object.keys(calls[0].arguments)).toEqual(['items', 'more', 'gift']);
  });

  test('any value becomes strict JSON, and no iterator is used up', async () => {
    const { calls } = await run(`
import collections, dataclasses, datetime, decimal, enum
@dataclasses.dataclass
class Login:
    password: str
class Client:
    def __repr__(self): return "Client(key=secret)"
class Broken(dict):
    def items(self): raise RuntimeError
loop = []
loop.append(loop)
same = record(lambda value: value)
for value in [
    float("nan"), {1: {2}}, b"a", datetime.date(2026, 1, 2), decimal.Decimal("1.10"), enum.Enum("Size", {"S": "s"}).S,
    Login("pw"), collections.namedtuple("Point", "x")(1), Client(), Broken(), loop, "x" * 2**21, "ż\\ud800",
]: assert same(value) is value
assert list(same(iter([1, 2]))) == [1, 2]`);
    expect(calls.map(({ result }) => result)).toEqual([
      ...['nan', { 1: [2] }, "b'a'", '2026-01-02', '1.10', 's', { password: 'pw' }, { x: 1 }, '<Client>', '<Broken>'],
      ...[['...'], '<too large to record>', 'ż\ud800', expect.stringContaining('list_iterator')],
    ]);
  });

  test.skipIf(process.platform === 'win32')('threads and forked children lose and repeat nothing', async () => {
    const { calls } = await run(`
import concurrent.futures, os
same = record(lambda value: value)
with concurrent.futures.ThreadPoolExecutor(8) as pool: list(pool.map(same, range(1500)))
if os.fork() == 0:
    same(1500)
    flush(100)
    os._exit(0)
os.wait()`);
    expect(calls.map(({ result }) => result).sort((a, b) => a - b)).toEqual([...Array(1501).keys()]);
  });

  test('a dashboard that never answers holds neither the calls nor the exit', async () => {
    const { stdout, stderr } = await run('print(sum(map(record(len), ["x" * 500_000] * 40)))', 'never');
    expect(stdout).toBe('20000000\n');
    expect(stderr).toBe('mcprec: dropping calls: the queue is full\nmcprec: dropped 40 calls\n');
  });

  test('a wrong token is named once', async () => {
    const { stderr } = await run('for _ in range(3):\n  record(abs)(1)\n  flush(100)', 401);
    expect(stderr).toBe(
      'mcprec: dropping calls: the dashboard answered HTTP 401: check the token in MCPREC_URL or MCPREC_TOKEN\nmcprec: dropped 3 calls\n',
    );
  });
});
