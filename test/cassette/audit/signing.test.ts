import { createHash } from 'node:crypto';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { audit } from '../../../src/cassette/audit/audit.ts';
import { HEADER_LINE, TORN_LINE } from '../../../src/cassette/entry.ts';
import { requirePlain } from '../../../src/cassette/protection.ts';
import { readCassette } from '../../../src/cassette/read.ts';
import { linesOf, recorded, workplace } from './recordings.ts';

// Line 1 is the header. The checkpoints are lines 5, 7, 10 and 11, then 14 and 15.
const RUNS = [[['a', 'b', 'żółw'], ['d'], ['e', 'f']], [['g', 'h']]];
const messages = async (found) => (await found).map(({ message }) => message);

test('an untouched cassette passes, and reads like any other', async () => {
  const { file, faults } = recorded(RUNS);
  expect(await faults()).toEqual([]);
  expect((await readCassette(file)).sessions.map(({ entries }) => entries.map(({ text }) => text))).toEqual(
    RUNS.map((run) => run.flat()),
  );
});

test.each([
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['a BOM and no last line break', (text) => `\ufeff${text.trimEnd()}`],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['blank lines', (text) => text.replaceAll('\n', '\n \n')],
])('so does one saved with %s, and it can be added to', async (_, save) => {
  const { file, faults, start } = recorded(RUNS);
  writeFileSync(file, save(readFileSync(file, 'utf8')));
  expect(await faults()).toEqual([]);
  const run = start();
  run.write('i');
  run.close();
  expect(await faults()).toEqual([]);
});

describe.each([
  ['signed', () => ({})],
  ['signed and encrypted', ({ key }) => ({ encryptTo: key('encryption.pub') })],
])('in a %s cassette, the line is named for', (_, options) => {
  test('a change to any one character', { tags: 'heavy' }, async () => {
    const { lines, faults } = recorded(RUNS, options);
    await fc.assert(
      fc.asyncProperty(
        fc.nat(lines.length - 1),
        fc.nat(),
        fc.constantFrom(...'A0x" {ż'),
        async (index, place, character) => {
          const line = lines[index];
          const at = line.length - 1 - (place % line.length);
          fc.pre(line[at] !== character);
          const found = await faults(lines.with(index, line.slice(0, at) + character + line.slice(at + 1)));
          expect(found.map((fault) => fault.line)).toEqual([index + 1]);
        },
      ),
      { numRuns: 200 },
    );
  });

  test('the removal of any line', async () => {
    const { lines, faults } = recorded(RUNS, options);
    for (const index of lines.keys()) {
      expect((await faults(lines.toSpliced(index, 1))).map(({ line }) => line)).toEqual([index + 1]);
    }
  });

  test('an insertion anywhere', async () => {
    const { lines, faults } = recorded(RUNS, options);
    for (let index = 1; index <= lines.length; index++) {
      for (const added of [
        '{"type":"stderr","session":"s1","at":0,"text":"x"}',
        lines[index - 1],
        HEADER_LINE.trim(),
        TORN_LINE.trim(),
      ]) {
        expect((await faults(lines.toSpliced(index, 0, added))).map(({ line }) => line)).toEqual([index + 1]);
      }
    }
  });

  test('two neighbours that swapped', async () => {
    const { lines, faults } = recorded(RUNS, options);
    for (let index = 0; index < lines.length - 1; index++) {
      const [first] = await faults(lines.toSpliced(index, 2, lines[index + 1], lines[index]));
      expect([index + 1, index + 2]).toContain(first.line);
    }
  });
});

test('no other order of the lines passes, nor any part of them but whole runs from the start', {
  tags: 'heavy',
}, async () => {
  const { lines, faults } = recorded(RUNS);
  const indexes = [...lines.keys()];
  const moved = fc
    .tuple(fc.nat(14), fc.nat(14), fc.nat(14))
    .map(([from, length, to]) =>
      indexes.toSpliced(from, length).toSpliced(to, 0, ...indexes.slice(from, from + length)),
    );
  await fc.assert(
    fc.asyncProperty(fc.oneof(moved, fc.subarray(indexes, { minLength: 9 })), async (order) => {
      const whole = order.every((index, at) => index === at) && [11, 15].includes(order.length);
      expect((await faults(order.map((index) => lines[index]))).length === 0).toBe(whole);
    }),
    { numRuns: 300 },
  );
});

test('each kind of fault has its words', async () => {
  const { lines, faults, key } = recorded(RUNS);
  const of = (...numbers) => messages(faults(numbers.map((number) => lines[number - 1] ?? '{"type":"new"}')));
  const other = workplace();
  const foreign = other.start({ sign: key('signing.key') });
  foreign.write('x');
  foreign.close();
  const said = {
    changed: await of(1, 0, 0, 4, 5, 6, 7, 8, 9, 10, 11),
    inserted: await of(1, 2, 0, 3, 4, 5, 6, 7, 8, 9, 10, 11),
    removed: await of(1, 4, 5, 6, 7, 8, 9, 10, 11),
    moved: await of(1, 3, 4, 5, 6, 7, 8, 2, 9, 10, 11),
    batchRemoved: await of(1, 2, 3, 4, 5, 8, 9, 10, 11),
    batchMoved: await of(1, 2, 3, 4, 5, 8, 9, 10, 6, 7, 11),
    batchCopied: await of(1, 2, 3, 4, 5, 6, 7, 6, 7, 8, 9, 10, 11),
    checkpointRemoved: await of(1, 2, 3, 4, 6, 7, 8, 9, 10, 11),
    cutOff: await of(1, 2, 3, 4, 5, 6),
    runRemoved: await of(1, 12, 13, 14, 15),
    runFromElsewhere: await messages(faults([...lines, ...linesOf(other.file).slice(1)])),
    stripped: await of(1, 2, 3, 4),
  };
  expect(said).toMatchInlineSnapshot(`
    {
      "batchCopied": [
        "lines 8 to 9 are a copy of earlier lines",
      ],
      "batchMoved": [
        "line 9 is out of order: it belongs before line 6",
      ],
      "batchRemoved": [
        "signed lines are missing before line 6",
      ],
      "changed": [
        "lines 2 to 3 were changed",
      ],
      "checkpointRemoved": [
        "a checkpoint is missing before line 5, so lines 2 to 4 are not signed",
      ],
      "cutOff": [
        "the recording has no signed end: it is cut off after line 5",
        "line 6 is not signed",
      ],
      "inserted": [
        "line 3 is not signed",
      ],
      "moved": [
        "line 8 is out of order: it belongs before line 2",
      ],
      "removed": [
        "2 signed lines are missing before line 2",
      ],
      "runFromElsewhere": [
        "the recording at line 16 was not made after the one before it",
      ],
      "runRemoved": [
        "a recording that stood before line 2 was removed or moved",
      ],
      "stripped": [
        "the cassette is not signed",
      ],
    }
  `);
});

test('mending the digest of a changed line does not help', async () => {
  const { lines, faults } = recorded(RUNS);
  const digest = (line) => createHash('sha256').update(line).digest('base64');
  const changed = lines[1].replace('"a"', '"z"');
  const forged = lines.with(1, changed).with(4, lines[4].replace(digest(lines[1]), digest(changed)));
  expect(await messages(faults(forged))).toEqual(['line 5 was changed: its signature does not fit']);
});

test('a key that is not trusted is named once, and passes when it is', async () => {
  const other = workplace();
  const { file, key, faults } = recorded(RUNS, () => ({ sign: other.key('signing.key') }));
  expect(await faults()).toEqual([
    {
      rule: 'other-key',
      line: 5,
      message: expect.stringMatching(/^line 5 claims to be signed by key \w{16}, not by \w{16}$/),
    },
  ]);
  expect((await audit(file, { key: [key('signing.pub'), other.key('signing.pub')] })).ok).toBe(true);
});

test('recorders may share a file, and a batch may be of any size', async () => {
  const { file, start, faults } = workplace();
  const [one, two] = [start(), start()];
  one.write('a', 'a');
  appendFileSync(file, HEADER_LINE);
  two.write(...Array.from({ length: 600 }, (_, index) => `${index}`));
  appendFileSync(file, `\n${TORN_LINE}`);
  one.write('c');
  one.close();
  two.close();
  expect(await faults()).toEqual([]);
});

test('a rewrite is refused', async () => {
  const { file } = recorded(RUNS);
  await expect(requirePlain(file, '--update')).rejects.toThrow(
    `${file}: the cassette is signed, and --update would break its signature\n\n  Record it again with: mcprec record --sign KEY …`,
  );
  writeFileSync(file, HEADER_LINE);
  await expect(requirePlain(file, '--update')).resolves.toBeUndefined();
});
