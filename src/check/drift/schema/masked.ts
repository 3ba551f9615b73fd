/** Changes to a branch of a union that a catch-all beside it hides from every validator. */
import { type Gap, hasExample } from './gap.ts';
import { closeness, isClaimed } from './pairing.ts';
import type { Shape } from './shape.ts';
import { relatives } from './unions.ts';
import { areStrangers } from './variants.ts';

/** The branches of `union` that `shape`, a branch of `own`, became. None unless others could stand in for them. */
export function successorsOf(shape: Shape, own: readonly Shape[], union: readonly Shape[]): Shape[] {
  if (own.length < 2 || (shape.kind !== 'object' && shape.kind !== 'array')) return [];
  const related = relatives(shape, union);
  if (related.length < 2) return [];
  const isSuccessor = (rival: Shape): boolean => !isClaimed(rival, shape, own) && !areStrangers(shape, rival);
  const successors = related.filter(isSuccessor);
  if (successors.length === related.length) return [];
  const best = related.reduce((most, rival) => Math.max(most, closeness(shape, rival)), 0);
  return successors.some((rival) => closeness(shape, rival) === best) ? successors : [];
}

/** A gap against a branch's successors as a gap of the whole union, which none of its examples falls outside. */
export function maskedGap(gap: Gap): Gap {
  return { ...gap, sure: gap.sure || hasExample(gap), masked: true, examples: () => [] };
}
