import { field, type Json } from './json.ts';
import type { Path } from './json-text.ts';

/** An RFC 6901 JSON Pointer, such as `/arguments/tags/0`. */
export function formatPointer(path: Path): string {
  return path.map((step) => `/${String(step).replaceAll('~', '~0').replaceAll('/', '~1')}`).join('');
}

/** The steps of a JSON Pointer; undefined if `pointer` is not one. */
export function parsePointer(pointer: string): string[] | undefined {
  if (pointer !== '' && !pointer.startsWith('/')) return undefined;
  return pointer
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
}

/** The item or field that one step of a path leads to. */
export function childAt(value: Json | undefined, step: string | number): Json | undefined {
  return Array.isArray(value) ? value[Number(step)] : field(value, String(step));
}

export function valueAt(value: Json | undefined, path: Path): Json | undefined {
  return path.reduce(childAt, value);
}

/** Whether `path` fits a pointer's steps, in which `*` stands for any one step and `**` for any number of them. */
export function pathMatches(pattern: readonly string[], path: Path): boolean {
  let reached = [0];
  for (const step of pattern) {
    const first = reached[0];
    if (first === undefined) return false;
    reached =
      step === '**'
        ? Array.from({ length: path.length - first + 1 }, (_, skipped) => first + skipped)
        : reached.filter((at) => at < path.length && (step === '*' || step === String(path[at]))).map((at) => at + 1);
  }
  return reached.includes(path.length);
}
