/** Which test a session belongs to. It is stored as `FILE > SUITE > TEST`, so the form is part of the cassette format. */
import { existsSync } from 'node:fs';
import { relative, sep } from 'node:path';
import type { RunnerTask } from 'vitest';
import { getOrAdd } from '../../base/maps.ts';
import { escapeRegExp } from '../../base/text/regexp.ts';
import type { Session } from '../../cassette/read.ts';
import { hasPlaceholder, splitPlaceholders } from '../../redact/placeholder.ts';
import { type TestScope, tasksIn } from './test-scope.ts';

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

/** Whether `name` is `stored` with some text for each of its placeholders. */
function fits(stored: string, name: string): boolean {
  const pieces = splitPlaceholders(stored).map((part) => (typeof part === 'string' ? escapeRegExp(part) : '.*'));
  return new RegExp(`^${pieces.join('')}$`, 's').test(name);
}

/** The caller among the owners of a cassette's sessions. */
export class Owner {
  /** Undefined where tests can't be told apart. */
  readonly name: string | undefined;
  readonly #file: string | undefined;
  readonly #neighbours: Set<string>;

  constructor(scope: TestScope | undefined) {
    const task = scope?.task;
    const known = task && namesByFile.get(task.file);
    // A file's tasks aren't all there while it is being collected.
    if (task && !known?.has(task)) namesByFile.delete(task.file);
    const names = task && getOrAdd(namesByFile, task.file, () => namesIn(task.file));
    this.name = task && names?.get(task);
    this.#file = task && fileOf(task);
    this.#neighbours = new Set(names?.values());
  }

  /** The name of a session's test. A credential in it was redacted, and is told from the tests of this file. */
  nameOf({ open }: Session): string | undefined {
    const stored = open?.test;
    if (stored === undefined || !hasPlaceholder(stored)) return stored;
    const [only, another] = [...this.#neighbours].filter((name) => fits(stored, name));
    return another === undefined ? (only ?? stored) : stored;
  }

  owns(session: Session): boolean {
    return this.name !== undefined && this.nameOf(session) === this.name;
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
