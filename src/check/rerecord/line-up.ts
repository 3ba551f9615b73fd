/** Says which part of a fresh recording is which part of the earlier one. */
import { align } from '../../base/compare/align.ts';
import { likeness } from '../../base/compare/diff-json.ts';
import { canonicalJson, isObject, type Json, stringField } from '../../base/json/json.ts';
import { groupBy } from '../../base/maps.ts';
import { findGenerated } from '../../base/tokens/generated.ts';
import { replaceTokens } from '../../base/tokens/token-index.ts';
import type { Aside, ClientTurn, Outline } from './outline.ts';

/** What a server sends as it starts races the handshake and the first listing. */
const OPENING_ANSWERS = 2;

/** Two recordings of one session. The maps lead from the fresh one's parts to the earlier one's. */
export interface Lineup {
  earlier: Outline;
  fresh: Outline;
  turns: Map<ClientTurn, ClientTurn>;
  /** Only those that are compared. */
  asides: Map<Aside, Aside>;
}

export const isCompared = ({ nature }: Aside): boolean => nature === 'tied' || nature === 'loose';

/** Two turns can be versions of each other only if this is the same. */
function sortOf({ message, answer }: ClientTurn): string {
  const { method, params } = message.body;
  return JSON.stringify([method, stringField(params, 'name'), message.kind, answer !== undefined]);
}

function paramsOf({ message }: ClientTurn): Json {
  const { params = null } = message.body;
  return isObject(params) ? { ...params, _meta: undefined } : params;
}

function keyOf(turn: ClientTurn): string {
  const params = canonicalJson(paramsOf(turn));
  return sortOf(turn) + replaceTokens(params, findGenerated(params), () => '');
}

export function pairTurns(earlier: ClientTurn[], fresh: ClientTurn[]): Map<ClientTurn, ClientTurn> {
  const score = (at: number, freshAt: number): number => {
    const [before, after] = [earlier[at], fresh[freshAt]] as [ClientTurn, ClientTurn];
    return sortOf(before) === sortOf(after) ? 1 + likeness(paramsOf(before), paramsOf(after), 3) : 0;
  };
  const pairs = new Map<ClientTurn, ClientTurn>();
  for (const [at, freshAt] of align(earlier.map(keyOf), fresh.map(keyOf), score)) {
    const [before, after] = [earlier[at ?? -1], fresh[freshAt ?? -1]];
    if (before && after && sortOf(before) === sortOf(after)) pairs.set(after, before);
  }
  return pairs;
}

function pairAsides(earlier: Outline, fresh: Outline, turns: Lineup['turns']): Map<Aside, Aside> {
  const isSameTurn = (before: ClientTurn | undefined, after: ClientTurn | undefined): boolean =>
    after === undefined ? before === undefined : before !== undefined && turns.get(after) === before;
  // One stream keeps the server's order. Only at the start, or across HTTP streams, can an aside overtake an answer.
  const mayHaveRaced = (before: Aside, after: Aside): boolean => {
    if (Math.max(before.answersBefore, after.answersBefore) <= OPENING_ANSWERS) return true;
    const isAdjacent = isSameTurn(before.owner, after.follows) || isSameTurn(before.follows, after.owner);
    return 'stream' in after.entry && isAdjacent;
  };
  const rounds: ((before: Aside, after: Aside) => boolean)[] = [
    (before, after) => isSameTurn(before.owner, after.owner),
    (before, after) => after.nature === 'loose' && isSameTurn(before.follows, after.follows),
    (before, after) => after.nature === 'loose' && mayHaveRaced(before, after),
  ];

  const groupOf = ({ nature, kind, answer }: Aside): string => `${nature} ${kind} ${answer !== undefined}`;
  const left = groupBy(earlier.asides.filter(isCompared), groupOf);
  const pairs = new Map<Aside, Aside>();
  for (const fits of rounds) {
    for (const after of fresh.asides.filter((aside) => isCompared(aside) && !pairs.has(aside))) {
      const candidates = left.get(groupOf(after)) ?? [];
      const at = candidates.findIndex((before) => fits(before, after));
      if (at >= 0) pairs.set(after, candidates.splice(at, 1)[0] as Aside);
    }
  }
  return pairs;
}

export function lineUp(earlier: Outline, fresh: Outline): Lineup {
  const turns = pairTurns(earlier.turns, fresh.turns);
  return { earlier, fresh, turns, asides: pairAsides(earlier, fresh, turns) };
}
