/** Chooses between the earlier and the fresh asides that verify doesn't compare, such as progress, logs and stderr. */
import { groupBy } from '../../base/maps.ts';
import { isCompared } from './line-up.ts';
import type { Aside, ClientTurn, Outline } from './outline.ts';
import type { Rereading } from './rereader.ts';

const chatterOf = ({ asides }: Outline): Aside[] => asides.filter((aside) => !isCompared(aside));

/**
 * The earlier chatter that stays, and the fresh chatter that is added. A turn keeps its own unless it changed, or the
 * server has begun or ceased to send that kind. Stderr races the messages, so a turn that stays always keeps it.
 */
export function chooseChatter({ earlier, fresh, turns, renderings }: Rereading): { kept: Aside[]; added: Aside[] } {
  const [before, after] = [chatterOf(earlier), chatterOf(fresh)];
  const freshTurns = new Map([...turns].map(([freshTurn, earlierTurn]) => [earlierTurn, freshTurn]));
  const [kindsBefore, kindsAfter] = [before, after].map((asides) => new Set(asides.map(({ kind }) => kind)));
  const [progressBefore, progressAfter] = [before, after].map((asides) =>
    groupBy(
      asides.filter(({ nature }) => nature === 'progress'),
      ({ owner }) => owner,
    ),
  );

  /** Whether chatter of this sort stays as it was in a fresh turn. Without a turn, it came before the first. */
  const stays = ({ nature, kind }: Aside, turn: ClientTurn | undefined): boolean => {
    if (turn && !turns.has(turn)) return false;
    if (kind === 'stderr') return true;
    if (nature === 'log' && kindsBefore?.has(kind) !== kindsAfter?.has(kind)) return false;
    if (!turn) return true;
    if (nature === 'progress' && progressBefore?.has(turns.get(turn)) !== progressAfter?.has(turn)) return false;
    return [turn.message, turn.answer].every((message) => !message || renderings.get(message)?.same);
  };
  const isKept = (aside: Aside): boolean =>
    aside.owner ? freshTurns.has(aside.owner) && stays(aside, freshTurns.get(aside.owner)) : stays(aside, undefined);
  return { kept: before.filter(isKept), added: after.filter((aside) => !stays(aside, aside.owner)) };
}
