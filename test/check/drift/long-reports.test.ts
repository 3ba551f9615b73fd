import { expect, test } from 'vitest';
import { diffSurfaces } from '../../../src/check/drift/diff-surfaces.ts';
import { renderReport } from '../../../src/check/report/render.ts';
import { object, textOf, tool } from './support.ts';

const many = (amount, make) => Array.from({ length: amount }, (_, index) => make(index));
const reworded = (word) => many(6, (index) => tool(`told${index}`, { description: `${word}${index}` }));
const grown = (fresh) =>
  many(7, (index) => tool(`grown${index}`, { inputSchema: object(fresh ? { [`field${index}`]: {} } : {}) }));
const before = { tools: [tool('gone'), ...reworded('old'), ...grown(false)] };
const after = { tools: [...reworded('new'), ...grown(true)] };
const labelsIn = (text) => [...new Set(text.match(/(?<=^ {2}|^\*\*)(breaking|warning|safe)\b/gm))];

test('a long report lists its breaks, and counts the rest', async () => {
  expect(await textOf(before, after)).toMatchInlineSnapshot(`
    "FAIL tool gone
      breaking: the tool is gone  (tool-removed at /tools/gone)

    Not listed: 6 warnings and 7 safe changes. List them with { all: true }.
    1 breaking, 6 warnings, 7 safe. Suggested version bump: major. The tool listing costs about 264 tokens, 3 more (+1%).
    "
  `);
  const markdown = renderReport(await diffSurfaces(before, after), 'markdown');
  expect(labelsIn(markdown)).toEqual(['breaking']);
  expect(markdown).toContain('Not listed: 6 warnings and 7 safe changes.');
});

test.each(['json', 'junit'])('the %s report still has everything', async (format) => {
  const [brief, full] = [await diffSurfaces(before, after), await diffSurfaces(before, after, { all: true })];
  expect(renderReport(brief, format)).toBe(renderReport(full, format));
  expect(renderReport(brief, format)).toContain('input field6 is new');
});

test.each([{ all: true }, { failOn: 'any' }, { failOn: 'warning' }])(
  '%j leaves too little to fold',
  async (options) => {
    expect(labelsIn(await textOf(before, after, options))).toEqual(['breaking', 'warning', 'safe']);
  },
);

test('without a break, the warnings are what is listed', async () => {
  const side = (fresh) => ({
    tools: [
      tool('told', { description: String(fresh) }),
      tool('grown', { inputSchema: object(Object.fromEntries(many(fresh ? 11 : 0, (index) => [`f${index}`, {}]))) }),
    ],
  });
  const text = await textOf(side(false), side(true));
  expect(labelsIn(text)).toEqual(['warning']);
  expect(text).toContain('Not listed: 11 safe changes.');
});

test('one edit to many descriptions says whose text is shown', async () => {
  const side = (ending, subject) => ({
    tools: many(8, (index) => tool(`t${index}`, { description: `Does ${subject ?? index}. Errors: ${ending}` })),
  });
  expect(await textOf(side('400'), side('none'))).toMatchInlineSnapshot(`
    "WARN 8 tools
      warning: the description changed  (description-changed at /tools/*/description)
        was "Does 0. Errors: 400", now "Does 0. Errors: none"
        the text above is from t0; the others have the same edit
        t0, t1, t2, t3, t4, t5, t6 and t7

    8 warnings. Suggested version bump: patch. The tool listing costs about 199 tokens, 2 more (+1%).
    "
  `);
  expect(await textOf(side('400', 'it'), side('none', 'it'))).not.toContain('the text above');
});
