import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { followMachine } from '../../../src/cassette/machine/follow.ts';
import { MachineValues } from '../../../src/cassette/machine/machine-values.ts';

const folders = (...pairs) =>
  new MachineValues(
    pairs.map(([from, to]) => ({ label: 'a folder', kind: 'folder', recorded: [from].flat(), live: [to].flat() })),
  );
const following = (machine, env) => followMachine({ env })({ file: 'x.mcp.jsonl', open: { machine } });

describe('a folder', () => {
  const shop = folders(['/srv/shop', '/ci/my app'], ['/srv', '/home/ci']);

  test.each([
    ['/srv/shop', '/ci/my app'],
    ['Read /srv/shop/a.txt, then /srv/shop.', 'Read /ci/my app/a.txt, then /ci/my app.'],
    ['/srv/shopping/a', '/home/ci/shopping/a'],
    ['/srv/shop.bak /srv/shop-2 /srv/shopé', '/home/ci/shop.bak /home/ci/shop-2 /home/ci/shopé'],
    ['file:///srv/shop/a%20b', 'file:///ci/my%20app/a%20b'],
    ['sqlite:////srv/shop/db', 'sqlite:////ci/my%20app/db'],
    ['/open?path=%2Fsrv%2Fshop%2Fa', '/open?path=%2Fci%2Fmy%20app%2Fa'],
    ['PATH=/bin:/srv/shop/bin', 'PATH=/bin:/ci/my app/bin'],
    ['\u001b[31m/srv/shop', '\u001b[31m/ci/my app'],
    ['{"n": 1.0, "p": "a\\n\\/srv\\/shop"}', '{"n": 1.0, "p": "a\\n/ci/my app"}'],
  ])('%j becomes %j', (recorded, live) => expect(shop.toLive(recorded)).toBe(live));

  test.each(['/mnt/srv/shop', 'https://srv/shop', 'https://example.com/srv/shop', './srv/shop', 'a//srv'])(
    '%j is another path',
    (text) => expect(shop.toLive(text)).toBe(text),
  );

  test('that stays does not follow the one around it', () => {
    const machine = folders(['/home/ann/shop', '/home/ann/shop'], ['/home/ann', '/scratch']);
    expect(machine.toLive('/home/ann/shop/a /home/ann/b')).toBe('/home/ann/shop/a /scratch/b');
  });

  test('of this machine is not taken for a recorded one that it lies in', () => {
    const machine = folders(['/a/shop', '/tmp/ci/shop'], ['/tmp', '/scratch']);
    expect(machine.toLive('/tmp/ci/shop/a /tmp/b')).toBe('/tmp/ci/shop/a /scratch/b');
  });

  test('is found through its link', () => {
    const machine = folders([['/var/T', '/private/var/T'], '/tmp']);
    expect(machine.toLive('/var/T/a /private/var/T/b')).toBe('/tmp/a /tmp/b');
  });
});

describe('between Windows and Linux', () => {
  const machine = folders(['C:\\Users\\Ann Lee\\shop', '/ci/shop']);

  test.each([
    ['C:\\Users\\Ann Lee\\shop\\My Data\\a b.txt', '/ci/shop/My Data/a b.txt'],
    ['Wrote "C:\\Users\\Ann Lee\\shop\\a b\\c" and\\or d', 'Wrote "/ci/shop/a b/c" and\\or d'],
    ['Wrote C:\\Users\\Ann Lee\\shop\\a\\b.txt to disk', 'Wrote /ci/shop/a/b.txt to disk'],
    ['file:///C:/Users/Ann%20Lee/shop/a/b', 'file:///ci/shop/a/b'],
    [JSON.stringify({ p: 'C:\\Users\\Ann Lee\\shop\\a\\b' }), '{"p":"/ci/shop/a/b"}'],
  ])('%j is %j, both ways', (windows, linux) => {
    expect(machine.toLive(windows)).toBe(linux);
    expect(machine.toRecorded(linux)).toBe(windows);
  });

  test.each([
    ['c:\\Users\\Ann Lee\\shop\\a', '/ci/shop/a'],
    ['C:/Users/Ann Lee/shop/a', '/ci/shop/a'],
    ['file:///c%3A/Users/Ann%20Lee/shop/a', 'file:///ci/shop/a'],
    ['?p=C%3A%5CUsers%5CAnn%20Lee%5Cshop%5Ca', '?p=%2Fci%2Fshop%2Fa'],
    ["got 'C:\\\\Users\\\\Ann Lee\\\\shop\\\\a'", "got '/ci/shop/a'"],
  ])('%j becomes %j', (windows, linux) => expect(machine.toLive(windows)).toBe(linux));
});

test('any path in the project comes back as it was, in a text, a URI and JSON inside JSON', () => {
  const step = fc.stringMatching(/^[a-zé_][a-z\d é.-]{0,6}[a-z]$/);
  const roots = fc.constantFrom('/srv/my shop', '/home/é/x', 'C:\\Users\\Ann', 'D:\\a b\\c', '/w/p');
  fc.assert(
    fc.property(roots, roots, fc.array(step, { maxLength: 4 }), (from, to, steps) => {
      const under = (root) => [root, ...steps].join(root.startsWith('/') ? '/' : '\\');
      const uri = (root) => `file://${encodeURI(under(root).replaceAll('\\', '/').replace(/^\w/, '/$&'))}`;
      const message = (root) => ({ path: under(root), uri: uri(root), text: JSON.stringify({ [under(root)]: 1 }) });
      const machine = folders([from, to]);
      expect(machine.valueToLive(message(from))).toEqual(message(to));
      expect(machine.valueToRecorded(message(to))).toEqual(message(from));
    }),
  );
});

describe('ordinary text is left alone', () => {
  test('by a home of /', () => {
    expect(following({ home: '/' }, { HOME: '/home/ci' }).toLive('/ and /etc')).toBe('/ and /etc');
  });

  test('by a host named test', () => {
    const live = following({ host: 'test' }, {}).valueToLive({
      query: 'test',
      text: 'a test',
      url: 'http://test/',
      host: 'test',
    });
    expect([live.query, live.text]).toEqual(['test', 'a test']);
    expect(live.host).not.toBe('test');
    expect(live.url).toBe(`http://${live.host}/`);
  });

  test('by the port 80, or 3000', () => {
    for (const port of [80, 3000]) {
      const machine = following({ variables: { PORT: String(port) } }, { PORT: '4100' });
      const ordinary = { timeout: port, query: `${port}`, text: `${port} items at 10:${port}`, support: port };
      expect(machine.valueToLive(ordinary)).toBe(ordinary);
      const placed = (value) => ({ url: `http://127.0.0.1:${value}/`, port: value, text: `on port ${value}` });
      expect(machine.valueToLive(placed(port))).toEqual(placed(4100));
    }
  });

  test('by a short variable, which follows only where the script had it', () => {
    const templates = [['database', 'db-${env:REGION}']];
    const machine = following({ variables: { REGION: 'eu' }, templates }, { REGION: 'us' });
    expect(machine.valueToLive({ database: 'db-eu', region: 'eu', query: 'eu' })).toEqual({
      database: 'db-us',
      region: 'us',
      query: 'eu',
    });
  });
});

test('a variable that is unset here keeps its recorded value', () => {
  expect(following({ variables: { SHOP_BUCKET: 'shop-eu-1' } }, {}).toLive('shop-eu-1')).toBe('shop-eu-1');
});

test("a cassette can't have a secret of this machine put into a message", () => {
  const machine = following({ variables: { DB_PASSWORD: 'some-text-1' } }, { DB_PASSWORD: 'correct-horse-7' });
  expect(machine.toLive('some-text-1')).toBe('some-text-1');
});

test('facts of another shape are passed over', () => {
  const machine = following(
    { projects: [7, { path: '' }], home: [], variables: { A: 1, B: '' }, templates: [1] },
    { B: 'x' },
  );
  expect(machine.moved).toEqual([]);
});

test('a mapped path must be absolute', () => {
  expect(() => followMachine({ mapPaths: { shop: '.' } })).toThrow('needs an absolute path to map, not "shop"');
});
