import { existsSync, readFileSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { getOrAdd, groupBy } from '../../base/maps.ts';
import { replaceCassette } from '../../cassette/file-sink.ts';
import type { Session } from '../../cassette/read.ts';
import { type MergeOptions, mergeSessions, type Retake } from '../../check/rerecord/merge.ts';
import { closestTo } from '../../check/rerecord/replace-sessions.ts';
import {
  cassetteBytes,
  type EarlierCassette,
  linesOf,
  readEarlier,
  sessionsFrom,
  splitLines,
} from '../../check/rerecord/stored-lines.ts';
import { weightWarning } from '../../check/rerecord/weight.ts';
import type { Owner } from './owners.ts';

const takes = new Map<string, Take>();

/** One test's sessions. */
interface TakePart {
  /** Tells a retry from the attempt before it. */
  attempt: object;
  /** What each use of the cassette recorded, in the order in which the test asked for them. */
  uses: Session[][];
  failed: boolean;
}

/** A cassette that is being recorded in this run, by one test or by several. */
export class Take {
  readonly #file: string;
  /** The first to ask, which knows the tests of its file. */
  readonly #owner: Owner;
  readonly #original: Buffer | undefined;
  /** Undefined for a missing cassette, or a damaged one, which recording again mends. */
  readonly #earlier: EarlierCassette | undefined;
  readonly #parts = new Map<string | undefined, TakePart>();
  /** Those of the latest session. */
  #options: MergeOptions | undefined;
  #pruned = false;
  #written = false;
  #warned = false;

  private constructor(file: string, owner: Owner) {
    this.#file = file;
    this.#owner = owner;
    this.#earlier = readEarlier(file);
    this.#original = this.#earlier?.bytes ?? (existsSync(file) ? readFileSync(file) : undefined);
  }

  static of(path: string, owner: Owner): Take {
    return getOrAdd(takes, resolve(path), () => new Take(resolve(path), owner));
  }

  /** Whether this run made the file. */
  static isNew(path: string): boolean {
    const take = takes.get(resolve(path));
    return take !== undefined && take.#original === undefined;
  }

  /** Makes room for a test's `nth` session. The result takes its lines if the test passes, and nothing if it fails. */
  begin(test: string | undefined, attempt: object, nth: number, options: MergeOptions): (lines?: Buffer[]) => void {
    if (this.#parts.get(test)?.attempt !== attempt) this.#parts.set(test, { attempt, uses: [], failed: false });
    const part = this.#parts.get(test) as TakePart;
    return (lines) => {
      if (lines) part.uses[nth] = sessionsFrom(this.#file, splitLines(Buffer.concat(lines).toString()));
      else part.failed = true;
      this.#options = options;
      this.#save();
    };
  }

  /** Drops the sessions that no test has recorded again. */
  readonly prune = (): void => {
    if (this.#hasFailed()) return;
    this.#pruned = true;
    this.#save();
  };

  #hasFailed(): boolean {
    return [...this.#parts.values()].some(({ failed }) => failed);
  }

  #earlierOwn(): Session[] {
    return this.#earlier?.sessions.filter((session) => !this.#owner.isForeign(session)) ?? [];
  }

  /** The sessions of this file's tests. Those that were recorded again take the earlier ones' places, in their new order. */
  #retakes(): Retake[] {
    const nameOf = (session: Session): string | undefined => this.#owner.nameOf(session);
    const recorded = [...this.#parts].map(([test, { uses }]) => [test, uses.flat()] as const);
    const fresh = new Map(recorded.filter(([, sessions]) => sessions.length > 0));
    const own = this.#earlierOwn();
    const byTest = groupBy(own, nameOf);
    // What is about to be dropped may be the session of a test that was renamed.
    const orphans = new Set(this.#pruned ? own.filter((session) => !fresh.has(nameOf(session))) : []);
    const adopt = (session: Session): Session | undefined => {
      const orphan = closestTo(session, [...orphans]);
      if (orphan) orphans.delete(orphan);
      return orphan;
    };
    const waiting = [...fresh].map(([test, sessions]) =>
      sessions.map((session, at): Retake => {
        const earlier = byTest.get(test)?.[at] ?? adopt(session);
        return { earlier: this.#earlier?.isPlain ? earlier : undefined, fresh: session };
      }),
    );

    const placed = own.flatMap((session): Retake[] => {
      if (!fresh.has(nameOf(session))) return this.#pruned ? [] : [{ earlier: session }];
      return byTest.get(nameOf(session))?.[0] === session ? (waiting.shift() ?? []) : [];
    });
    return [...placed, ...waiting.flat()];
  }

  /** While a test has failed, the file is as it was. */
  #save(): void {
    const failed = this.#hasFailed();
    if (!this.#options || (failed && !this.#written)) return;
    this.#written = !failed;
    // Read again, since another worker may have recorded its own sessions meanwhile.
    const current = readEarlier(this.#file);
    const sessions = current?.sessions ?? [];
    const foreign = sessions.filter((session) => this.#owner.isForeign(session));
    if (failed && foreign.length === 0) {
      if (this.#original) replaceCassette(this.#file, this.#original);
      else rmSync(this.#file, { force: true });
      return;
    }

    const own = failed ? this.#earlierOwn().map(linesOf) : mergeSessions(this.#retakes(), this.#options);
    const firstOwn = sessions.findIndex((session) => !this.#owner.isForeign(session));
    const lines = foreign
      .map(linesOf)
      .toSpliced(firstOwn < 0 ? foreign.length : firstOwn, 0, ...own)
      .flat();
    const bytes = cassetteBytes(lines, this.#earlier);
    if (!current?.bytes.equals(bytes)) replaceCassette(this.#file, bytes);

    const warning = this.#warned
      ? undefined
      : weightWarning(this.#file, bytes.length, () => sessionsFrom(this.#file, lines));
    if (warning) this.#options.warn(warning);
    this.#warned ||= warning !== undefined;
  }
}
