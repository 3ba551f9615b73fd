/** Which test a session belongs to. It is stored as `FILE > SUITE > TEST`, so the form is part of the cassette format. */
import { existsSync } from 'node:fs';
import { relative, sep } from 'node:path';
import type { RunnerTask } from 'vitest';
import { getOrAdd } from '../../base/maps.ts';
import type { Session } from '../../cassette/read.ts';
import { hasPlaceholder } from '../../redact/placeholder.ts';
import { fitsStoredName, type Owner } from '../testing/owner.ts';
import { tasksIn } from './test-scope.ts';

const JOINT = ' > ';
const namesByFile = new WeakMap<RunnerTask, Map<RunnerTask, string>>();

const fileOf = ({ file }: RunnerTask): string => relative('.', file.filepath).replaceAll(sep, '/');

function titleOf(task: RunnerTask): string {
  return task === task.file ? fileOf(task) : titleOf(task.suite ?? task.file) + JOINT + task.name;
}

/** A name for each test and suite of a file. Those with the same title are numbered from the second. */
function namesIn(file: RunnerTask): Map<RunnerTask, string> {
  const seen = new Map<string, number>();
  const nameOf = (task: RunnerTask): string => {
    const title = task.type === 'test' ? titleOf(task) : `${titleOf(task)}${JOINT}beforeAll`;
    const nth = (seen.get(title) ?? 0) + 1;
    seen.set(title, nth);
    return nth > 1 ? `${title} (${nth})` : title;
  };
  return new Map(tasksIn(file).map((task) => [task, nameOf(task)]));
}

/** The caller among the owners of a cassette's sessions. */
export class VitestOwner implements Owner {
  readonly name: string | undefined;
  readonly #file: string;
  readonly #neighbours: Set<string>;

  constructor(task: RunnerTask) {
    const known = namesByFile.get(task.file);
    // A file's tasks aren't all there while it is being collected.
    if (!known?.has(task)) namesByFile.delete(task.file);
    const names = getOrAdd(namesByFile, task.file, () => namesIn(task.file));
    this.name = names.get(task);
    this.#file = fileOf(task);
    this.#neighbours = new Set(names.values());
  }

  /** The name of a session's test. A credential in it was redacted, and is told from the tests of this file. */
  nameOf({ open }: Session): string | undefined {
    const stored = open?.test;
    if (stored === undefined || !hasPlaceholder(stored)) return stored;
    const [only, another] = [...this.#neighbours].filter((name) => fitsStoredName(stored, name));
    return another === undefined ? (only ?? stored) : stored;
  }

  /** Whether a session is that of a test in this file, which is still there. */
  isTaken(session: Session): boolean {
    return this.#neighbours.has(this.nameOf(session) ?? '');
  }

  /** Whether a session is that of a test in another file, which is still there. */
  isForeign({ open }: Session): boolean {
    const [file] = open?.test?.split(JOINT) ?? [];
    return file !== undefined && file !== this.#file && existsSync(file);
  }
}
