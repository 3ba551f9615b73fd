import { existsSync } from 'node:fs';
import { join, sep } from 'node:path';
import { type Json, stringifyJson } from '../../base/json/json.ts';
import { pathWithin, realPath } from './folders.ts';

/** A folder of a recording that seems to lie elsewhere now. */
export interface Move {
  from: string;
  /** Counted from the working folder, if it lies in that. */
  to: string;
}

const MAX_TEXT = 200_000;
const MAX_PATHS = 200;
/** A JPEG in base64 starts with a slash too, and trying each of its endings would take seconds. */
const MAX_PATH_LENGTH = 1024;
/** In JSON text: a string that is a path, which may have spaces, or a path inside prose or a `file:` URI. */
const PATH =
  /(?<=")(?:\/|[A-Za-z]:\\\\)(?:[^"\\\n:]|\\\\)+(?=")|(?:(?<![\w/.:])\/|(?<=file:\/\/)\/|\b[A-Za-z]:\\\\)(?:[^\s"'\\,;:()]|\\\\)+/g;

/** The absolute paths in some values, as their steps. The first step of a POSIX path is empty. */
function pathsIn(values: readonly Json[]): string[][] {
  const text = values.map((value) => stringifyJson(value).slice(0, MAX_TEXT)).join('\n');
  const found = (text.match(PATH) ?? []).filter((path) => path.length <= MAX_PATH_LENGTH);
  const paths = new Set(found.map((path) => path.replace(/\.$/, '')));
  return [...paths].slice(0, MAX_PATHS).map((path) => path.split(/\/|\\\\/));
}

const spell = (steps: string[]): string => steps.join(steps[0] === '' ? '/' : '\\');

/** The folders in which two paths that end alike part. */
function parting(recorded: string[], live: string[]): [string, string] | undefined {
  let shared = 0;
  while (shared < Math.min(recorded.length, live.length) - 2 && recorded.at(-1 - shared) === live.at(-1 - shared))
    shared++;
  if (shared === 0 || spell(recorded) === spell(live)) return undefined;
  return [spell(recorded.slice(0, -shared)), spell(live.slice(0, -shared))];
}

/** The folder above the longest ending of a recorded path that the working folder has. */
function rootOfEnding(recorded: string[], working: string): string | undefined {
  for (let cut = 2; cut < recorded.length; cut++) {
    const ending = recorded.slice(cut);
    if (ending.every(Boolean) && existsSync(join(working, ...ending))) return spell(recorded.slice(0, cut));
  }
  return undefined;
}

/**
 * The move that would explain most of the paths that differ: recorded and live ones that end alike, and recorded ones
 * whose ending exists in the working folder. It is a guess, to show to the user.
 */
export function guessMove(recorded: readonly Json[], live: readonly Json[]): Move | undefined {
  const working = realPath('.');
  const livePaths = pathsIn(live);
  const votes = new Map<string, number>();
  for (const path of pathsIn(recorded)) {
    const pairs = livePaths.map((other) => parting(path, other)).filter((pair) => pair !== undefined);
    const root = rootOfEnding(path, working);
    if (root !== undefined) pairs.push([root, working]);
    for (const name of new Set(pairs.map((pair) => JSON.stringify(pair)))) votes.set(name, (votes.get(name) ?? 0) + 1);
  }

  const moves = [...votes].map(([name, count]) => {
    const [from, to] = JSON.parse(name) as [string, string];
    return { from, to, count: count + (to === working ? 0.5 : 0) };
  });
  // Two folders within one checkout are a wrong path, and no move.
  const isMove = ({ from }: Move): boolean => !`${from}${sep}`.startsWith(`${working}${sep}`);
  const [best] = moves.filter(isMove).sort((a, b) => b.count - a.count);
  if (!best) return undefined;
  const relative = pathWithin(working, best.to);
  return { from: best.from, to: relative === undefined ? best.to : relative || '.' };
}
