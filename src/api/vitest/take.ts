import { existsSync, readFileSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { getOrAdd } from '../../base/maps.ts';
import { HEADER_LINE } from '../../cassette/entry.ts';
import { replaceCassette } from '../../cassette/file-sink.ts';
import { parseCassette, type Session } from '../../cassette/read.ts';
import type { Owner } from './owners.ts';

const takes = new Map<string, Take>();

/** One test's sessions. */
interface TakePart {
  /** Tells a retry from the attempt before it. */
  attempt: object;
  /** The lines of each session, in the order in which the test asked for them. */
  sessions: Buffer[][];
  failed: boolean;
}

/** None for a missing cassette, or a damaged one, which recording again mends. */
function sessionsIn(file: string): Session[] {
  try {
    return parseCassette(file, readFileSync(file)).sessions;
  } catch {
    return [];
  }
}

const linesOf = ({ entries }: Session): Buffer => Buffer.from(entries.map(({ source }) => `${source}\n`).join(''));

/** A cassette that is being recorded in this run, by one test or by several. */
export class Take {
  readonly #file: string;
  /** The first to ask, which knows the tests of its file. */
  readonly #owner: Owner;
  readonly #original: Buffer | undefined;
  /** What the file held, of which a test that hasn't been recorded again keeps its own. */
  #earlier: Session[];
  readonly #parts = new Map<string | undefined, TakePart>();
  #written = false;

  private constructor(file: string, owner: Owner) {
    this.#file = file;
    this.#owner = owner;
    this.#original = existsSync(file) ? readFileSync(file) : undefined;
    this.#earlier = sessionsIn(file).filter((session) => !owner.isForeign(session));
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
  begin(test: string | undefined, attempt: object, nth: number): (lines: Buffer[] | undefined) => void {
    if (this.#parts.get(test)?.attempt !== attempt) this.#parts.set(test, { attempt, sessions: [], failed: false });
    const part = this.#parts.get(test) as TakePart;
    return (lines) => {
      if (lines) part.sessions[nth] = lines;
      else part.failed = true;
      this.#save();
    };
  }

  /** Drops the sessions that no test has recorded again. */
  readonly prune = (): void => {
    if (this.#hasFailed()) return;
    this.#earlier = [];
    this.#save();
  };

  #hasFailed(): boolean {
    return [...this.#parts.values()].some(({ failed }) => failed);
  }

  /** While a test has failed, the file is as it was. */
  #save(): void {
    const failed = this.#hasFailed();
    if (failed && !this.#written) return;
    this.#written = !failed;
    // Read again, since another worker may have recorded them meanwhile.
    const foreign = sessionsIn(this.#file).filter((session) => this.#owner.isForeign(session));
    if (failed && foreign.length === 0) {
      if (this.#original) replaceCassette(this.#file, this.#original);
      else rmSync(this.#file, { force: true });
      return;
    }
    const fresh = new Map(failed ? [] : [...this.#parts].map(([test, { sessions }]) => [test, sessions.flat()]));
    const kept = this.#earlier.filter((session) => !fresh.get(this.#owner.nameOf(session))?.length);
    const lines = [...[...foreign, ...kept].map(linesOf), ...[...fresh.values()].flat()];
    replaceCassette(this.#file, Buffer.concat([Buffer.from(HEADER_LINE), ...lines]));
  }
}
