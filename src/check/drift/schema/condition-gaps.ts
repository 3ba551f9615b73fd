import type { Json } from '../../../base/json/json.ts';
import { takesNothing } from './extent.ts';
import { fieldOf } from './fields.ts';
import type { Gap, GapFinder } from './gap.ts';
import { sameSource } from './same-text.ts';
import { gapWhere } from './scalar-gaps.ts';
import { type Condition, type FieldDependency, product, type SchemaNode, type Shape } from './shape.ts';

function isSame(own: Condition, other: Condition, exact: GapFinder): boolean {
  if (own === other) return true;
  if (own.name !== other.name) return false;
  if (own.schemas.length === 0) return !!own.unread && !!other.unread && sameSource(own.unread, other.unread);
  return own.schemas.every((schema, index) => {
    const counterpart = other.schemas[index] as SchemaNode;
    return exact.between(schema, counterpart).length + exact.between(counterpart, schema).length === 0;
  });
}

/** The part of a dependency that `shape` does not already see to. */
function unmetPart(shape: Shape, { field, needs }: FieldDependency): FieldDependency {
  const alreadyNeeded = shape.conditions.flatMap(({ dependency }) =>
    dependency?.field === field ? dependency.needs : [],
  );
  const met = new Set([field, ...shape.required, ...alreadyNeeded]);
  return { field, needs: needs.filter((name) => !met.has(name)) };
}

/** The values of `a` that fail another shape's condition. `mayHave` says which fields those values can have. */
export function conditionGaps(
  a: Shape,
  condition: Condition,
  exact: GapFinder,
  mayHave: (name: string) => boolean,
): Gap[] {
  const dependency = condition.dependency && unmetPart(a, condition.dependency);
  if (dependency) {
    const { field, needs } = dependency;
    if (needs.length === 0 || !mayHave(field) || takesNothing(fieldOf(a, field))) return [];
  }
  if (a.conditions.some((own) => isSame(own, condition, exact))) return [];
  const what = `a value that fails ${condition.name === 'if' ? 'if/then/else' : condition.name}`;
  const breaks = (value: Json): boolean => condition.holds(value) === false;
  const places = [...product([a], condition.focus?.shapes() ?? []), a];
  function* examples(): Generator<Json> {
    for (const shape of places) yield* gapWhere('rule', what, shape, breaks).examples();
  }
  return [{ kind: 'rule', path: [], what, sure: false, examples, dependency }];
}
