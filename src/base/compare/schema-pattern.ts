import { createContext, Script } from 'node:vm';

const DEADLINE_MS = 1000;
/** A repeated group, or a run of repeats: what it takes for matching to need more than quadratic time. */
const MAY_BACKTRACK = /\)[*+{]|(?:[*+][^*+]*){4}/;

export interface Pattern {
  /** Throws when the match runs past a deadline. */
  test(text: string): boolean;
  /** Ajv tells patterns apart by this. */
  toString(): string;
}

let guard: { script: Script; context: { run?(): boolean } } | undefined;

function withDeadline(run: () => boolean): boolean {
  guard ??= { script: new Script('run()'), context: createContext({}) };
  guard.context.run = run;
  return guard.script.runInContext(guard.context, { timeout: DEADLINE_MS }) as boolean;
}

function toRegExp(source: string): RegExp {
  try {
    return new RegExp(source, 'u');
  } catch {
    // Schemas from other languages escape more than Unicode mode allows, as in `\-` and `\_`.
    return new RegExp(source);
  }
}

/** A schema's `pattern`, which comes from a server and so must not be able to hang us. Throws if it is not one. */
export function compilePattern(source: string): Pattern {
  const expression = toRegExp(source);
  const risky = MAY_BACKTRACK.test(source);
  let gaveUp: unknown;
  const test = (text: string): boolean => {
    if (!risky || text.length < 12) return expression.test(text);
    if (gaveUp) throw gaveUp;
    try {
      return withDeadline(() => expression.test(text));
    } catch (cause) {
      gaveUp = new Error(`the pattern ${source} takes too long to match`, { cause });
      throw gaveUp;
    }
  };
  return { test, toString: () => String(expression) };
}
