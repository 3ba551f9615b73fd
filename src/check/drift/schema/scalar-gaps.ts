import type { Json } from '../../../base/json/json.ts';
import { clip } from '../../../base/text/printable.ts';
import { count } from '../../../base/text/words.ts';
import { shapeAccepts } from './accepts.ts';
import { sizesOf } from './extent.ts';
import { type Gap, hasExample, isPlain, KIND_WORDS } from './gap.ts';
import { isInteger, isMultiple, strideOf } from './numbers.ts';
import { lengthPattern, textBeyond } from './pattern-inclusion.ts';
import { MAX_SAMPLE_SIZE, samplesPast, shapeSamples } from './samples.ts';
import { type Bound, isUnbounded, type Kind, type Shape, stricter } from './shape.ts';
import { hasFormat, matches, WIDER_FORMATS } from './strings.ts';

const SIZE_UNITS: Partial<Record<Kind, string>> = { string: 'character', array: 'item', object: 'field' };

/** A gap that only an example can confirm: a value of `shape` that passes `test`. */
export function gapWhere(kind: Gap['kind'], what: string, shape: Shape, test: (value: Json) => boolean): Gap {
  return {
    kind,
    path: [],
    what,
    sure: false,
    *examples() {
      for (const value of shapeSamples(shape)) if (test(value)) yield value;
    },
  };
}

function pastBound(kind: Kind, { value, exclusive }: Bound, sign: 1 | -1): string {
  const unit = SIZE_UNITS[kind];
  if (unit && sign === 1 && value === 1) return `an empty ${kind}`;
  if (unit) return `${KIND_WORDS[kind]} of ${sign === 1 ? 'fewer' : 'more'} than ${count(value, unit)}`;
  if (exclusive) return `a number of ${value} or ${sign === 1 ? 'less' : 'more'}`;
  return `a number ${sign === 1 ? 'below' : 'above'} ${value}`;
}

/** The longest length that is worth an automaton's states. */
const MAX_COUNTED = 300;

/** `gap`, which is about the strings of `a` that `pattern` rejects, settled by the patterns of `a` where guesses fail. */
function byPatterns(gap: Gap, a: Shape, pattern: string): Gap[] {
  if (a.patterns.length === 0 || hasExample(gap)) return [gap];
  const { min, max } = sizesOf(a);
  const counted = min.value <= MAX_COUNTED && (max.value <= MAX_COUNTED || max.value === Infinity);
  const lengths = counted && !isUnbounded(a) ? [lengthPattern(min.value, max.value)] : [];
  const found = textBeyond([...a.patterns, ...lengths], pattern);
  if (found === 'unknown') return [gap];
  const { text } = found;
  if (text === undefined) return [];
  return [shapeAccepts(a, text) ? { ...gap, sure: isPlain(a), examples: () => [text] } : gap];
}

/** Where the numbers or sizes of `a` reach past the bounds of `b`. */
export function boundGaps(a: Shape, b: Shape): Gap[] {
  if (b.kind !== 'array' && isUnbounded(b)) return [];
  const own = sizesOf(a);
  const other = sizesOf(b);
  return (
    [
      ['min', 1],
      ['max', -1],
    ] as const
  ).flatMap(([side, sign]) => {
    // An object's required fields, and the integers' own limits, are not bounds that anyone set.
    const bound = b.kind === 'array' || !Number.isFinite(other[side].value) ? other[side] : b[side];
    if (stricter(own[side], bound, sign) === own[side]) return [];
    const unbuildable = sign === -1 && a.kind !== 'number' && bound.value >= MAX_SAMPLE_SIZE;
    const sure = unbuildable && isPlain(a) && !a.unique && a.patterns.length + a.formats.length + a.layers.length === 0;
    const examples = (): Iterable<Json> => samplesPast(a, bound, sign);
    const gap: Gap = { kind: 'limit', path: [], what: pastBound(a.kind, bound, sign), sure, examples };
    if (a.kind !== 'string') return gap;
    if (sign === 1 && bound.value === 1 && shapeAccepts(a, '') === false) return [];
    return byPatterns(gap, a, sign === 1 ? lengthPattern(bound.value, Infinity) : lengthPattern(0, bound.value));
  });
}

export function numberGaps(a: Shape, b: Shape): Gap[] {
  const stride = strideOf(a);
  return b.steps
    .filter((step) => stride === undefined || !isMultiple(stride, step))
    .map((step) => {
      const off = (value: Json): boolean => !isMultiple(Number(value), step);
      if (step === 1 && !isInteger(a))
        return { ...gapWhere('type', 'a fraction', a, off), sure: !stride && isPlain(a) };
      return gapWhere('limit', `a number that is no multiple of ${step}`, a, off);
    });
}

export function stringGaps(a: Shape, b: Shape): Gap[] {
  const formats = a.formats.flatMap((format) => [
    format,
    ...(Object.hasOwn(WIDER_FORMATS, format) ? (WIDER_FORMATS[format] ?? []) : []),
  ]);
  return [
    ...b.patterns
      .filter((pattern) => !a.patterns.includes(pattern))
      .flatMap((pattern) => {
        const what = `a string that does not match /${clip(pattern, 60)}/`;
        const fails = (text: Json): boolean => matches(pattern, String(text)) === false;
        return byPatterns(gapWhere('rule', what, a, fails), a, pattern);
      }),
    ...b.formats
      .filter((format) => !formats.includes(format))
      .map((format) =>
        gapWhere('rule', `a string that is not in the format ${format}`, a, (text) => !hasFormat(format, String(text))),
      ),
  ];
}
