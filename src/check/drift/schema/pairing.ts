/**
 * Which branch of a union became which. Values can't tell: a catch-all takes those of every other branch, and branches
 * that share an `id` all look a little alike.
 */
import { getOrAdd } from '../../../base/maps.ts';
import { declaredIn, fieldOf } from './fields.ts';
import { perShape, type SchemaNode, type Shape, takesAnything } from './shape.ts';
import { keysOf, likeness, relatives } from './unions.ts';

/** How much a place says of its values: which they are, their type, or nothing. */
function precisionOf(schema: SchemaNode, keys?: string[]): string {
  if (keys) return keys.toSorted().join();
  return takesAnything(schema) ? 'anything' : 'typed';
}

const precisions = perShape(
  (shape) =>
    new Map([...declaredIn(shape)].map((name) => [name, precisionOf(fieldOf(shape, name), keysOf(shape, name))])),
);

/** How alike two branches are, from 0 to 2: in the names of their fields, and in how much they say of each. */
export function closeness(a: Shape, b: Shape): number {
  if (a.kind === 'array') return precisionOf(a.items) === precisionOf(b.items) ? 2 : 1;
  const [own, other] = [precisions(a), precisions(b)];
  const most = Math.max(own.size, other.size);
  const agreeing = [...own].filter(([name, precision]) => other.get(name) === precision);
  return likeness(a, b) + (most === 0 ? 1 : agreeing.length / most);
}

/** For each union, how close its closest branch comes to a rival. A catch-all is asked about by every branch. */
const bestClaims = new WeakMap<readonly Shape[], Map<Shape, number>>();

/** Whether `rival`, from the other version, is closer to another branch of `own` than to `shape`. */
export function isClaimed(rival: Shape, shape: Shape, own: readonly Shape[]): boolean {
  if (own.length < 2) return false;
  const claims = getOrAdd(bestClaims, own, () => new Map<Shape, number>());
  const best = getOrAdd(claims, rival, () =>
    relatives(rival, own).reduce((most, branch) => Math.max(most, closeness(branch, rival)), 0),
  );
  return best > closeness(shape, rival);
}

const hasMoreThan = (a: Shape, b: Shape): boolean => [...declaredIn(a)].some((name) => !declaredIn(b).has(name));

/** Whether `rival` stands for another branch of `own`, and shares only some fields with `shape`. */
export function isSibling(rival: Shape, shape: Shape, own: readonly Shape[]): boolean {
  return own.length > 1 && hasMoreThan(shape, rival) && hasMoreThan(rival, shape) && isClaimed(rival, shape, own);
}
