import { diffSurfaces } from '../../../src/check/drift/diff-surfaces.ts';
import { isLintRule } from '../../../src/check/flaws/rules.ts';
import { renderReport } from '../../../src/check/report/render.ts';

export const object = (properties = {}, rest = {}) => ({ type: 'object', properties, ...rest });
export const tool = (name, rest = {}) => ({ name, inputSchema: object(), ...rest });

/** The ungrouped changes between two surfaces. */
export async function changesOf(before, after, options) {
  return (await diffSurfaces(before, after, options)).data.changes;
}

/** The changes between two whole schemas, as the `input` or the `output` of a tool, without lint's errors. */
export async function rootChanges(side, before, after) {
  const surface = (schema) => ({ tools: [tool('t', { [`${side}Schema`]: schema })] });
  return (await changesOf(surface(before), surface(after))).filter(({ rule }) => !isLintRule(rule));
}

/** A change on one line, with its proof. */
export const line = ({ level, rule, message, proof }) =>
  `${level} ${rule}: ${message}${proof === undefined ? '' : ` ${JSON.stringify(proof)}`}`;

/** The changes between two schemas of the field `x`, a line each. */
export async function fieldLines(side, before, after) {
  return (await rootChanges(side, object({ x: before }), object({ x: after }))).map(line);
}

export async function textOf(before, after, options) {
  return renderReport(await diffSurfaces(before, after, options), 'text', { color: false });
}
