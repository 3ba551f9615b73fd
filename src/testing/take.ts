import { existsSync, readFileSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { HEADER_LINE } from '../cassette/entry.ts';
import { replaceCassette } from '../cassette/file-sink.ts';
import { readCassette, type Session } from '../cassette/read.ts';
import { getOrAdd } from '../collections/maps.ts';

const takes = new Map<string, Promise<Take>>();

/** One test's sessions. */
interface Part {
  /** Tells a retry from the attempt before it. */
  attempt: object;
  /** The lines of each session, in the order in which the test asked for them. */
  sessions: Buffer[][];
  failed: boolean;
}

/** A cassette that is being recorded in this run, by one test or by several. */
export class Take {
  readonly #file: string;
  readonly #original: Buffer | undefined;
  /** What the file held, of which a test that hasn't been recorded again keeps its own. */
  #earlier: Session[];
  readonly #parts = new Map<string | undefined, Part>();
  #written = false;

  private constructor(file: string, earlier: Session[]) {
    this.#file = file;
    this.#original = existsSync(file) ? readFileSync(file) : undefined;
    this.#earlier = earlier;
  }

  static of(path: string): Promise<Take> {
    const file = resolve(path);
    return getOrAdd(takes, file, async () => {
      // Recording again is how a damaged cassette is mended.
      const cassette = await readCassette(file).catch(() => undefined);
      return new Take(file, cassette?.sessions ?? []);
    });
  }

  static isUnderWay(file: string): boolean {
    return takes.has(resolve(file));
  }

  /** Makes room for a session of a test. The result takes its lines if the test passes, and nothing if it fails. */
  begin(test: string | undefined, attempt: object): (lines: Buffer[] | undefined) => void {
    if (this.#parts.get(test)?.attempt !== attempt) this.#parts.set(test, { attempt, sessions: [], failed: false });
    const part = this.#parts.get(test) as Part;
    const at = part.sessions.push([]) - 1;
    return (lines) => {
      if (lines) part.sessions[at] = lines;
      else part.failed = true;
      this.#save();
    };
  }

  /** Drops the sessions that no test has recorded again. */
  readonly prune = (): void => {
    this.#earlier = [];
    this.#save();
  };

  #save(): void {
    const parts = [...this.#parts.values()];
    if (parts.some(({ failed }) => failed)) {
      if (this.#written && this.#original) replaceCassette(this.#file, this.#original);
      else if (this.#written) rmSync(this.#file, { force: true });
      this.#written = false;
      return;
    }
    const isRecorded = ({ open }: Session): boolean =>
      this.#parts.get(open?.test)?.sessions.some((lines) => lines.length > 0) === true;
    const kept = this.#earlier
      .filter((session) => !isRecorded(session))
      .flatMap(({ entries }) => entries.map(({ source }) => `${source}\n`));
    const fresh = parts.flatMap(({ sessions }) => sessions.flat());
    replaceCassette(this.#file, Buffer.concat([Buffer.from(HEADER_LINE + kept.join('')), ...fresh]));
    this.#written = true;
  }
}
