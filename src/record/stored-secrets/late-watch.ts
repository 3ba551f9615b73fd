import type { Warn } from '../../base/error.ts';
import { isStream } from '../../base/files/replace-file.ts';
import { writerOf } from '../../cassette/newcomers.ts';
import type { Protection } from '../../cassette/protection.ts';
import type { Sink } from '../../cassette/sink.ts';
import type { Redactor } from '../../redact/redactor.ts';
import type { Destination } from '../destination.ts';
import type { ClearCopy } from './late-secrets.ts';

/** How much of an encrypted recording is also held in memory. */
const MAX_COPY_BYTES = 32 * 2 ** 20;
const MIN_DELAY_MS = 1000;
/** A recorder that serves many sessions spends at most one part in this many on looking back. */
const REST_RATIO = 20;

interface LateWatchOptions {
  redactor: Redactor;
  draft?: boolean;
  /** Whether the entries also leave this machine, or go to a database. */
  hasExporter?: boolean;
  warn: Warn;
}

interface GrowingCopy {
  parts: Buffer[];
  /** Of all that was written, kept or not. */
  size: number;
  writer?: string;
}

/** Follows one recorder, and sees to the secrets that it recognises late. Nothing more is loaded unless there is one. */
export class LateWatch {
  readonly #options: LateWatchOptions;
  #copy: GrowingCopy | undefined;
  /** The redactor's count of late secrets when they were last seen to. */
  #handled = 0;
  #delayMs = MIN_DELAY_MS;
  #timer: NodeJS.Timeout | undefined;
  #draft: Buffer | undefined;
  #work: Promise<void> = Promise.resolve();

  constructor(options: LateWatchOptions) {
    this.#options = options;
  }

  /** `protection`, keeping a clear copy of what it encrypts. */
  observing(protection: Protection | Error | undefined): Protection | Error | undefined {
    if (protection instanceof Error || !protection?.encrypts || this.#options.draft) return protection;
    const copy: GrowingCopy = { parts: [], size: 0 };
    this.#copy = copy;
    const noteWriter = ([first = '']: (Buffer | string)[]): void => {
      copy.writer ??= writerOf(first);
    };
    const keep = (lines: Buffer[]): void => {
      // Joined, the parts no longer hold on to the chunks that they were cut from.
      if (copy.size <= MAX_COPY_BYTES) copy.parts.push(Buffer.concat(lines));
      for (const { length } of lines) copy.size += length;
    };
    return { ...protection, wrap: (next, file) => tapped(protection.wrap(tapped(next, noteWriter), file), keep) };
  }

  /** A recorder that listens may outlive its sessions by days, so it doesn't wait for its own end. */
  sessionEnded(destination: Destination): void {
    if (this.#timer || this.#options.draft) return;
    this.#timer = setTimeout(() => void this.settle(destination), this.#delayMs).unref();
  }

  /** Call it once the entries are written. */
  settle(destination: Destination): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#work = this.#work.then(() => this.#lookBack(destination));
    return this.#work;
  }

  /** A draft's entries, without the late secrets once it is settled. */
  drafted(destination: Destination): Buffer {
    return this.#draft ?? destination.drafted();
  }

  async #lookBack({ file, drafted, refused }: Destination): Promise<void> {
    const { redactor, draft, hasExporter, warn } = this.#options;
    if (redactor.lateSecrets === this.#handled || refused) return;
    const [{ hideLateSecrets, warnOfExport }, { withoutLateSecrets }] = await Promise.all([
      import('./late-secrets.ts'),
      import('./redact-known.ts'),
    ]);
    const start = process.uptime();
    const job = { file, redactor, warn, clearCopy: this.#clearCopy() };
    if (draft) {
      const entries = drafted();
      this.#draft = withoutLateSecrets(entries, redactor);
      if (hasExporter && !this.#draft.equals(entries)) warnOfExport(job, []);
    } else if (!isStream(file)) {
      const lines = hideLateSecrets(job);
      if (hasExporter && lines.length > 0) warnOfExport(job, lines);
    }
    this.#handled = redactor.lateSecrets;
    this.#delayMs = Math.max(MIN_DELAY_MS, (process.uptime() - start) * 1000 * REST_RATIO);
  }

  #clearCopy(): ClearCopy | undefined {
    if (!this.#copy) return undefined;
    const { parts, size, writer } = this.#copy;
    const entries = Buffer.concat(parts);
    return { entries, isWhole: entries.length === size, writer };
  }
}

function tapped(next: Sink, look: (lines: Buffer[]) => void): Sink {
  return {
    write(lines) {
      look(lines);
      next.write(lines);
    },
    close: () => next.close?.(),
  };
}
