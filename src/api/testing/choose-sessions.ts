/** Which of a cassette's sessions answer one call of `useCassette` or `serveCassette`. */
import type { Session } from '../../cassette/read.ts';
import { type Owner, owns } from './owner.ts';
import { LIKENESS, serverLikeness, type WantedServer } from './server-likeness.ts';
import { groupByUse } from './use-mark.ts';

export interface ChosenSessions {
  sessions: Session[];
  /** Whether one call recorded them all, so that their order is that of its connections. */
  areOneUse: boolean;
}

const NONE: ChosenSessions = { sessions: [], areOneUse: false };

/** The uses whose server is most like the wanted one. A server may have moved, so only a name rules one out. */
function likeliest(uses: Session[][], wanted: WantedServer): { best: Session[][]; likeness: number } {
  const scores = uses.map(([first]) => serverLikeness(wanted, first as Session));
  const likeness = scores.reduce((a, b) => Math.max(a, b), LIKENESS.other);
  return { best: uses.filter((_, index) => scores[index] === likeness), likeness };
}

/** Each call takes the first recorded use of its server that no earlier call of the test has taken. */
export function chooseOwn(own: Session[], wanted: WantedServer, earlier: readonly WantedServer[]): ChosenSessions {
  const uses = groupByUse(own);
  const free = new Set(uses);
  const firstFree = (among: Session[][]): Session[] | undefined => among.find((use) => free.has(use));
  for (const call of earlier) free.delete(firstFree(likeliest(uses, call).best) as Session[]);

  const { best, likeness } = likeliest(uses, wanted);
  const use = firstFree(best);
  if (use) return { sessions: use, areOneUse: true };
  // Every recorded server is spoken for, and this one is none of them.
  return likeness === LIKENESS.other ? NONE : { sessions: best.flat(), areOneUse: best.length === 1 };
}

interface SessionSearch {
  owner: Owner;
  wanted: WantedServer;
  /** The test's earlier calls for this cassette. */
  earlier: readonly WantedServer[];
  /** Whether what is not found will be recorded. */
  canRecord: boolean;
}

/**
 * The sessions that this test recorded at this point. A test that has none may use those of no other test, as after a
 * rename. Where it can't record its own it may also use another file's, and without a server any.
 */
export function chooseSessions(all: Session[], { owner, wanted, earlier, canRecord }: SessionSearch): ChosenSessions {
  const own = all.filter((session) => owns(owner, session));
  if (own.length > 0) return chooseOwn(own, wanted, earlier);
  const mayUse = (session: Session): boolean =>
    !wanted.server || !(owner.isTaken(session) || (canRecord && owner.isForeign(session)));
  const { best } = likeliest(groupByUse(all.filter(mayUse)), wanted);
  return { sessions: best.flat(), areOneUse: best.length === 1 };
}
