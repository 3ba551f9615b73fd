import { diffArrays } from 'diff';
import type { Advised } from '../../base/advice.ts';
import { count } from '../../base/text/words.ts';

export interface Line {
  digest: string;
  line: number;
}

/** Something wrong with a signed cassette. */
export interface Discrepancy extends Advised {
  rule: 'changed' | 'inserted' | 'removed' | 'reordered' | 'bad-signature' | 'other-key' | 'unfinished' | 'unsigned';
  line: number;
  message: string;
}

/** `line 4 is` or `lines 4 to 6 are`, with the verb's two forms. */
export function linesAre(first: number, last: number, one: string, many: string): string {
  return first === last ? `line ${first} ${one}` : `lines ${first} to ${last} ${many}`;
}

export function reordered(line: number, belongs: number): Discrepancy {
  return {
    rule: 'reordered',
    line: Math.min(line, belongs),
    message: `line ${line} is out of order: it belongs before line ${belongs}`,
  };
}

/** Gathers how the lines of a file differ from the lines that were signed, and then says what must have happened. */
export class Discrepancies {
  /** Lines that were signed, each with the line before which it should stand. */
  readonly #missing: Line[] = [];
  readonly #extra: Line[] = [];

  missing(digest: string, before: number): void {
    this.#missing.push({ digest, line: before });
  }

  extra(lines: Line[]): void {
    for (const line of lines) this.#extra.push(line);
  }

  /** Compares what a checkpoint on line `end` signed with the lines before it. */
  compare(signed: string[], lines: Line[], end: number): void {
    if (signed.length === lines.length && lines.every(({ digest }, at) => digest === signed[at])) return;
    // However many lines came in between, only those that were signed here need aligning.
    const wanted = new Map<string, number>();
    for (const digest of signed) wanted.set(digest, (wanted.get(digest) ?? 0) + 1);
    const candidates = lines.filter(({ digest }) => {
      const left = wanted.get(digest) ?? 0;
      if (left > 0) wanted.set(digest, left - 1);
      return left > 0;
    });
    const kept = new Set<Line>();
    let at = 0;
    let next = 0;
    for (const { added, removed, value } of diffArrays(
      signed,
      candidates.map(({ digest }) => digest),
    )) {
      if (removed) for (const digest of value) this.missing(digest, lines[next]?.line ?? end);
      else at += value.length;
      for (const line of added || removed ? [] : candidates.slice(at - value.length, at)) {
        kept.add(line);
        next = lines.indexOf(line, next) + 1;
      }
    }
    this.extra(lines.filter((line) => !kept.has(line)));
  }

  faults(): Discrepancy[] {
    const faults: Discrepancy[] = [];
    const strays = new Map(this.#extra.map((line) => [line.digest, line]));
    const moved = new Set<Line>();
    const gone = new Map<number, number>();
    for (const { digest, line } of this.#missing) {
      const stray = strays.get(digest);
      if (stray && !moved.has(stray)) {
        moved.add(stray);
        faults.push(reordered(stray.line, line));
      } else gone.set(line, (gone.get(line) ?? 0) + 1);
    }
    const extra = this.#extra
      .filter((line) => !moved.has(line))
      .map(({ line }) => line)
      .sort((a, b) => a - b);
    for (let at = 0; at < extra.length; at++) {
      const first = extra[at] as number;
      while (extra[at + 1] === (extra[at] as number) + 1) at++;
      const last = extra[at] as number;
      if (gone.delete(first))
        faults.push({ rule: 'changed', line: first, message: `${linesAre(first, last, 'was', 'were')} changed` });
      else faults.push({ rule: 'inserted', line: first, message: `${linesAre(first, last, 'is', 'are')} not signed` });
    }
    for (const [line, amount] of gone) {
      faults.push({
        rule: 'removed',
        line,
        message: `${count(amount, 'signed line is', 'signed lines are')} missing before line ${line}`,
      });
    }
    return faults;
  }
}
