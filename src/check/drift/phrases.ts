import { EACH } from './path.ts';

/** `a, b and c`, with a count in place of whatever is past `limit`. */
export function listed(words: readonly string[], joiner: 'and' | 'or', limit = 8): string {
  const shown = words.length > limit ? [...words.slice(0, limit - 1), `${words.length - limit + 1} more`] : words;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} ${joiner} ${shown.at(-1)}`;
}

/** A place in a value as programmers write it: `fields[].name`. */
export function fieldName(path: readonly string[]): string {
  return path
    .map((step, index) => (step === EACH ? '[]' : /^\d+$/.test(step) ? `[${step}]` : index ? `.${step}` : step))
    .join('');
}
