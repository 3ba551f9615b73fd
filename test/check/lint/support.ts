import { lint } from '../../../src/check/lint/lint.ts';
import { object, tool } from '../drift/support.ts';

export const string = { type: 'string' };
export const offering = (rest) => ({ tools: [tool('t', rest)] });
export const taking = (field) => offering({ inputSchema: object({ x: field }) });
export const giving = (field, rest) => offering({ outputSchema: object({ x: field }, rest) });
export const saying = (description) => offering({ description });
export const inTags = (text) =>
  [...text].map((letter) => String.fromCodePoint(0xe0000 + letter.charCodeAt(0))).join('');

export const flawsOf = async (source, options) => (await lint(source, options)).data.flaws;
export const rulesOf = async (source, options) => (await flawsOf(source, options)).map(({ rule }) => rule);
export const errorsOf = async (source, options) =>
  (await flawsOf(source, options)).filter(({ level }) => level === 'error');
