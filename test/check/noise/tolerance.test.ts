import { expect, test } from 'vitest';
import { compileRule, describeRule } from '../../../src/config/rules/rules.ts';
import { isWithin } from '../../../src/config/rules/tolerance.ts';
import { changedPaths, text, verifyOne } from '../verify/support.ts';

test.each([
  [0.1, '100', '110', true],
  [0.1, '100', '110.0000000000000000001', false],
  [0.1, '-100', '-90', true],
  [0.1, '1', '-1', false],
  [0.1, '0', '0.0', true],
  [0.1, '0', '1e-300', false],
  [1e-20, '100000000000000000000', '100000000000000000001', true],
  [1e-20, '100000000000000000000', '100000000000000000002', false],
  [0.01, '1e400', '1.001E+400', true],
  [0.01, '1e999999999', '1', false],
  [0.01, '1,000.5', '1001', true],
  [0.01, '3,14', '3,15', true],
  [0.5, '1', 'NaN', false],
  [0.5, '0', '', false],
])('a tolerance of %d on %s and %s: %s', (tolerance, recorded, live, within) => {
  expect(isWithin(tolerance, recorded, live)).toBe(within);
});

test.each([
  [{ path: '/a' }, { a: 100 }, { a: 101 }, []],
  [{ path: '/a' }, { a: 100 }, { a: 102 }, ['/a']],
  [{ path: '/a' }, { a: 100 }, { a: '100' }, ['/a']],
  [{ path: '/a' }, { a: 100 }, {}, ['/a']],
  [{ path: '/a' }, { a: '100' }, { a: '101' }, []],
  [{ path: '/a' }, { a: [100, { b: 200 }], c: 100 }, { a: [101, { b: 199 }], c: 101 }, ['/c']],
  [{ path: '/content/0/text/a' }, text('{"a":100}'), text('{"a":101}'), []],
  [{ path: '/a', pattern: 'is (\\S+)' }, { a: '100 is 100' }, { a: '100 is 101' }, []],
  [{ path: '/a', pattern: 'is (\\S+)' }, { a: '100 is 100' }, { a: '100 is 102' }, ['/a']],
  [{ path: '/a', pattern: 'is (\\S+)' }, { a: '100 is 100' }, { a: '101 is 100' }, ['/a']],
])('%j with 1%% on %j and %j', async (rule, recorded, live, paths) => {
  expect(await changedPaths(recorded, live, { ignore: [{ ...rule, tolerance: 0.01 }] })).toEqual(paths);
});

test('a tolerance where there is no number is said to match nothing', async () => {
  const { notes } = await verifyOne({ a: 'is 1' }, { a: 'is 1' }, { ignore: [{ path: '/a', tolerance: 0.01 }] });
  expect(notes).toContain('This rule matches nothing: /a (tolerance 0.01)');
});

test.each([
  [{ tolerance: 5 }, 'a tolerance is a number above 0 and at most 1, not 5'],
  [{ tolerance: 0 }, 'a tolerance is a number above 0 and at most 1, not 0'],
  [{ tolerance: Number.NaN }, 'a tolerance is a number above 0 and at most 1, not NaN'],
  [{ tolerance: '1%' }, 'a tolerance is a number above 0 and at most 1, not "1%"'],
  [{ tolerance: 0.1, varies: 'order' }, 'a rule with a tolerance varies in "value", not "order"'],
])('%j is refused', (rule, message) => {
  expect(() => compileRule({ path: '/a', ...rule })).toThrow(message);
});

test('a rule is described with its tolerance', () => {
  expect(describeRule({ name: 'sum', path: '/a', varies: 'value', tolerance: 1e-9 })).toBe(
    'sum /a (value tolerance 1e-9)',
  );
});
