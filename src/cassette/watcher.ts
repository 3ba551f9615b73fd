import { type FSWatcher, statSync, watch } from 'node:fs';
import { dirname, join, normalize, resolve } from 'node:path';
import { word } from '../base/advice.ts';
import { errorPhrase } from '../base/error.ts';
import { voiceOf } from '../base/warn-in.ts';
import type { Stored } from './entry.ts';
import { findCassettes } from './find.ts';
import type { ReadOptions } from './parser.ts';
import { CassetteTail } from './tail.ts';

/** File events do the fast work. The sweep finds what they miss, as on a network drive or in a new subfolder. */
const SWEEP_MS = 400;
/** Gathers the events of a busy recorder into one read. */
const GATHER_MS = 20;

/** A cassette that could not be read to its end. */
export interface Problem {
  file: string;
  message: string;
}

export interface WatchListener {
  /** Reading waits for a promise. */
  entries(file: string, entries: Stored[]): unknown;
  /** The file is gone or was rewritten. */
  forget(file: string): void;
  /** All that was there has been read. `changed` says whether the list of problems or files did. */
  caughtUp(changed: boolean): void;
}

/** Follows every cassette that files, folders and globs name, now or later. A damaged one is set aside. */
export class CassetteWatcher {
  readonly #paths: readonly string[];
  readonly #listener: WatchListener;
  readonly #options: ReadOptions;
  readonly #tails = new Map<string, CassetteTail>();
  readonly #problems = new Map<string, string>();
  readonly #folders = new Map<string, FSWatcher>();
  #queue: Promise<void> = Promise.resolve();
  /** The files that are about to be read. Undefined stands for a search. */
  readonly #due = new Set<string | undefined>();
  #sweep: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(paths: readonly string[], listener: WatchListener, options: ReadOptions = {}) {
    this.#paths = paths;
    this.#listener = listener;
    this.#options = options;
  }

  get files(): string[] {
    return [...this.#tails.keys()];
  }

  get problems(): Problem[] {
    return [...this.#problems].map(([file, message]) => ({ file, message }));
  }

  /** Looks for cassettes and reads what is new, and goes on doing so until `close`. Never rejects. */
  refresh(): Promise<void> {
    return this.#inTurn(async () => {
      const started = performance.now();
      const files = await this.#find();
      // However large the folders are, searching them takes a twentieth of the time at most.
      const pause = Math.max(SWEEP_MS + files.size, 20 * (performance.now() - started));
      for (const file of this.#tails.keys()) if (!files.has(file)) this.#drop(file);
      for (const file of files) await this.#attempt(file, () => this.#read(file));
      clearTimeout(this.#sweep);
      this.#sweep = setTimeout(() => void this.refresh(), pause);
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#queue;
    clearTimeout(this.#sweep);
    for (const watcher of this.#folders.values()) watcher.close();
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const state = (): string => JSON.stringify([this.#tails.size, ...this.#problems]);
    this.#queue = this.#queue.then(async () => {
      const before = state();
      if (!this.#closed) await work();
      if (!this.#closed) this.#listener.caughtUp(state() !== before);
    });
    return this.#queue;
  }

  /** Each file once, however many of the paths lead to it. */
  async #find(): Promise<Set<string>> {
    const files = new Map<string, string>();
    for (const path of this.#paths) {
      await this.#attempt(path, async () => {
        const kind = statSync(path, { throwIfNoEntry: false });
        const missing = kind === undefined && normalize(path);
        for (const file of await findCassettes([path], { allowEmpty: true })) {
          if (file !== missing && !files.has(resolve(file))) files.set(resolve(file), file);
        }
        this.#watch(kind?.isDirectory() ? path : dirname(path));
        if (!kind?.isFile()) this.#problems.delete(path);
      });
    }
    return new Set(files.values());
  }

  #drop(file: string): void {
    this.#tails.delete(file);
    this.#problems.delete(file);
    this.#listener.forget(file);
  }

  /** Reads a file that has grown. Anything else, such as a new file, takes a search. */
  #onEvent(event: string, file: string): void {
    const grown = event === 'change' && this.#tails.has(file) ? file : undefined;
    if (this.#due.has(grown)) return;
    this.#due.add(grown);
    const start = async (): Promise<void> => {
      this.#due.delete(grown);
      if (grown && this.#tails.has(grown)) await this.#attempt(grown, () => this.#read(grown));
    };
    setTimeout(() => {
      void this.#inTurn(start);
      if (!grown) void this.refresh();
    }, GATHER_MS);
  }

  async #attempt(path: string, work: () => Promise<void>): Promise<void> {
    try {
      if (!this.#closed) await work();
    } catch (error) {
      this.#problems.set(path, word(errorPhrase(error), voiceOf(this.#options.warn)));
    }
  }

  async #read(file: string): Promise<void> {
    let tail = this.#tails.get(file);
    if (!tail) {
      const entries = (batch: Stored[]): unknown => {
        // Gets out of a long read.
        if (this.#closed) throw new Error('closed');
        return this.#listener.entries(file, batch);
      };
      tail = new CassetteTail(file, { entries, restart: () => this.#listener.forget(file) }, this.#options);
      this.#tails.set(file, tail);
      this.#watch(dirname(file));
    }
    await tail.read();
    if (!tail.damaged) this.#problems.delete(file);
  }

  #watch(folder: string): void {
    if (this.#folders.has(folder)) return;
    const onEvent = (event: string, name: string | null): void => {
      if (name?.endsWith('.jsonl')) this.#onEvent(event, join(folder, name));
    };
    try {
      this.#folders.set(
        folder,
        watch(folder, onEvent).on('error', () => this.#folders.delete(folder)),
      );
    } catch {
      // The folder isn't there yet, or the system has no watches left. The sweep covers both.
    }
  }
}
