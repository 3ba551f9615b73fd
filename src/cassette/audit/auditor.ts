import type { KeyObject } from 'node:crypto';
import { advise, option, phrase } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import { HEADER_LINE, TORN_LINE } from '../entry.ts';
import {
  CHECKPOINT_VERSION,
  type Checkpoint,
  digestOf,
  isSignedBy,
  looksLikeCheckpoint,
  parseCheckpoint,
} from './checkpoint.ts';
import { Discrepancies, type Discrepancy, type Line, linesAre, reordered } from './discrepancies.ts';

const HEADER = digestOf(HEADER_LINE.trim());
const TORN = digestOf(TORN_LINE.trim());

/** One run of a recorder, as far as the file has shown it. */
interface Chain {
  /** The number of the checkpoint that should come next. */
  next: number;
  /** Its latest checkpoint. */
  last: Line;
  ended: boolean;
}

/** Checkpoints `from` up to `to` of a chain, which were not where they belong. */
interface ChainBreak {
  chain: string;
  from: number;
  to: number;
  fault: Discrepancy;
}

export interface Audited {
  faults: Discrepancy[];
  checkpoints: number;
  /** The entries and the runs of a recorder that are signed, and the ids of the keys that signed them. */
  entries: number;
  runs: number;
  keys: string[];
}

/** Checks the lines of one cassette against its checkpoints, as they come. */
export class Auditor {
  readonly #file: string;
  readonly #keys: ReadonlyMap<string, KeyObject>;
  readonly #chains = new Map<string, Chain>();
  readonly #gaps: ChainBreak[] = [];
  readonly #faults: Discrepancy[] = [];
  readonly #discrepancies = new Discrepancies();
  readonly #seenKeys = new Set<string>();
  /** The lines since the last checkpoint. */
  #pending: Line[] = [];
  #started = false;
  #checkpoints = 0;
  #entries = 0;
  /** The last checkpoint that could not be trusted. What seems to be missing around it may well be that one. */
  #untrusted = 0;

  constructor(file: string, keys: ReadonlyMap<string, KeyObject>) {
    this.#file = file;
    this.#keys = keys;
  }

  push(bytes: Buffer, line: number): void {
    const here = { digest: digestOf(bytes), line };
    if (!this.#started) {
      this.#started = true;
      if (here.digest === HEADER) return;
      this.#discrepancies.missing(HEADER, line);
    }
    if (!looksLikeCheckpoint(bytes)) {
      this.#pending.push(here);
      return;
    }
    this.#checkpoints++;
    const checkpoint = this.#trusted(bytes, line);
    if (checkpoint) this.#check(checkpoint, here);
  }

  end(): Audited {
    this.#discrepancies.extra(this.#pending);
    for (const { ended, last } of this.#chains.values()) {
      if (ended || this.#untrusted > last.line) continue;
      this.#faults.push({
        rule: 'unfinished',
        line: last.line + 1,
        message: `the recording has no signed end: it is cut off after line ${last.line}`,
        hint: 'Its last lines were removed, or its recorder was killed or is still running.',
      });
    }
    const faults = [...this.#faults, ...this.#gaps.map(({ fault }) => fault), ...this.#discrepancies.faults()];
    return {
      faults: faults.sort((a, b) => a.line - b.line),
      checkpoints: this.#checkpoints,
      entries: this.#entries,
      runs: this.#chains.size,
      keys: [...this.#seenKeys],
    };
  }

  #trusted(bytes: Buffer, line: number): Checkpoint | undefined {
    const claimed = parseCheckpoint(bytes.toString());
    const id = String(claimed.key);
    const key = this.#keys.get(id);
    const isNewKey = !this.#seenKeys.has(id);
    this.#seenKeys.add(id);
    if (key && isSignedBy(bytes, key)) {
      if (claimed.version === CHECKPOINT_VERSION) return claimed as Checkpoint;
      throw new McprecError('this checkpoint is of a newer kind', {
        code: 'bad-file',
        location: { file: this.#file, line },
        hint: 'Upgrade mcprec to audit it.',
      });
    }
    if (key || !/^[\da-f]{16}$/.test(id)) {
      this.#faults.push({
        rule: 'bad-signature',
        line,
        message: `line ${line} was changed: its signature does not fit`,
      });
    } else if (isNewKey) {
      const message = `line ${line} claims to be signed by key ${id}, not by ${[...this.#keys.keys()].join(' or ')}`;
      this.#faults.push({
        rule: 'other-key',
        line,
        message,
        ...advise([phrase`If you trust that key, add its signing.pub with another ${option('key')}.`]),
      });
    }
    this.#pending = [];
    this.#untrusted = line;
    return undefined;
  }

  #check(checkpoint: Checkpoint, here: Line): void {
    const { chain: id, n, entries, previous, end = false } = checkpoint;
    const chain = this.#chains.get(id);
    const expected = chain?.next ?? 0;
    const first = this.#pending.findLastIndex(({ digest }) => digest === entries[0]);
    const start = this.#pending[first]?.line ?? here.line;
    if (n < expected) {
      if (first >= 0) this.#pending.length = first;
      this.#misplaced(checkpoint, start, here.line);
      return;
    }
    this.#dropFiller(checkpoint);
    if (n > expected && this.#untrusted <= (chain?.last.line ?? 0)) {
      const [orphan] = this.#pending;
      const message =
        orphan && orphan.line < start
          ? `a checkpoint is missing before line ${start}, so ${linesAre(orphan.line, start - 1, 'is', 'are')} not signed`
          : `signed lines are missing before line ${start}`;
      this.#pending = this.#pending.filter(({ line }) => line >= start);
      this.#gaps.push({ chain: id, from: expected, to: n, fault: { rule: 'removed', line: start, message } });
    } else if (n === expected && previous !== chain?.last.digest) {
      this.#faults.push({
        rule: 'changed',
        line: here.line,
        message: `line ${here.line} does not continue the checkpoint before it`,
      });
    }
    if (n === 0) this.#checkEarlierChains(checkpoint, start);
    this.#discrepancies.compare(entries, this.#pending.splice(0), here.line);
    this.#entries += entries.length;
    this.#chains.set(id, { next: n + 1, last: here, ended: end });
  }

  /** Recorders that start or write at the same moment can leave a second header or a needless `torn`, which hold nothing. */
  #dropFiller({ chain }: Checkpoint): void {
    const digest = this.#pending[0]?.digest;
    if ((digest === TORN || digest === HEADER) && this.#isShared(chain)) this.#pending.shift();
  }

  #isShared(chain: string): boolean {
    return [...this.#chains].some(([id, { ended }]) => id !== chain && !ended);
  }

  #checkEarlierChains({ chain, after = [] }: Checkpoint, start: number): void {
    if (this.#untrusted > 0) return;
    if (!after.every((id) => this.#chains.has(id))) {
      this.#faults.push({
        rule: 'removed',
        line: start,
        message: `a recording that stood before line ${start} was removed or moved`,
      });
    } else if (after.length === 0 && this.#chains.size > 0 && !this.#isShared(chain)) {
      this.#faults.push({
        rule: 'inserted',
        line: start,
        message: `the recording at line ${start} was not made after the one before it`,
      });
    }
  }

  #misplaced({ chain, n }: Checkpoint, start: number, end: number): void {
    const gap = this.#gaps.find((one) => one.chain === chain && one.from <= n && n < one.to);
    if (!gap)
      this.#faults.push({
        rule: 'inserted',
        line: start,
        message: `${linesAre(start, end, 'is', 'are')} a copy of earlier lines`,
      });
    else if (gap.fault.rule === 'removed') gap.fault = reordered(start, gap.fault.line);
  }
}
