import type { Json } from '../../../base/json/json.ts';
import { listed } from '../phrases.ts';
import { anyAccepts, shapeAccepts } from './accepts.ts';
import { valuesOf } from './extent.ts';
import { type Gap, isPlain, kindWords, listValues } from './gap.ts';
import { first, shapeSamples } from './samples.ts';
import type { Shape } from './shape.ts';
import { ofKind, overlapping } from './unions.ts';

const MAX_EXAMPLES = 8;
export const MAX_GUESSES = 300;

/** Keeps to the examples that `a` may take and `union` may reject. */
export function checked(gap: Gap, a: Shape, union: readonly Shape[]): Gap {
  function* examples(): Generator<Json> {
    for (const value of first(gap.examples(), MAX_GUESSES)) {
      if (shapeAccepts(a, value) !== false && anyAccepts(union, value) !== true) yield value;
    }
  }
  return { ...gap, examples: () => first(examples(), MAX_EXAMPLES) };
}

/** The gaps that need no look inside a shape: kinds that `union` lacks, and listed values that it rejects. */
export function outerGaps(shapes: Shape[], union: readonly Shape[]): Gap[] {
  const foreign = shapes.filter(({ kind }) => ofKind(union, kind).length === 0);
  const rejected = shapes.flatMap((shape) => {
    const values = ofKind(union, shape.kind).length > 0 ? valuesOf(shape) : undefined;
    const rivals = values ? overlapping(shape, union) : [];
    return (values ?? [])
      .map((value) => ({ value, shape, verdict: anyAccepts(rivals, value) }))
      .filter(({ verdict }) => !verdict);
  });
  const gaps: Gap[] = [];
  if (foreign.length > 0) {
    gaps.push({
      kind: 'type',
      path: [],
      what: listed([...new Set(foreign.map(kindWords))], 'or'),
      sure: foreign.some(isPlain),
      *examples() {
        for (const shape of foreign) yield* first(shapeSamples(shape), 2);
      },
    });
  }
  if (rejected.length > 0) {
    const values = rejected.map(({ value }) => value);
    const sure = rejected.some(({ value, shape, verdict }) => verdict === false && shapeAccepts(shape, value));
    const kind = rejected.some(({ shape }) => shape.values) ? 'value' : 'limit';
    gaps.push({ kind, path: [], what: listValues(values), sure, examples: () => values.slice(0, MAX_EXAMPLES) });
  }
  return gaps;
}
