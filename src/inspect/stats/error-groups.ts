import type { Call } from '../calls/call.ts';

const MAX_GROUPS = 1000;
const VARYING =
  /\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b|\b(?=[a-f]*\d)[\da-f]{8,}\b|(?<![\w-])\d{4,}|\d+(?=\.\d| ?ms\b)(?:\.\d+)?|\d{2}-\d{2}T[\d:.]+/gi;

/** The failures of one tool or method that say the same thing. */
export interface ErrorGroup {
  count: number;
  /** The first of them. */
  example: Call;
}

/** Groups failures by message, whatever the ids, times and long numbers in it. Short ones, such as 404, set apart. */
export class ErrorGroups {
  readonly #groups = new Map<string, ErrorGroup>();

  add(call: Call, subject: string): void {
    const key = JSON.stringify([call.server, subject, call.errorCode, call.error?.replace(VARYING, '#')]);
    const group = this.#groups.get(key);
    if (group) group.count++;
    else {
      if (this.#groups.size >= 2 * MAX_GROUPS) this.#forgetRarest();
      this.#groups.set(key, { count: 1, example: call });
    }
  }

  /** The commonest first. */
  top(limit: number): ErrorGroup[] {
    return [...this.#groups.values()].sort((a, b) => b.count - a.count).slice(0, limit);
  }

  /** Messages that are all different must not fill the memory. */
  #forgetRarest(): void {
    const kept = new Set(this.top(MAX_GROUPS));
    for (const [key, group] of this.#groups) if (!kept.has(group)) this.#groups.delete(key);
  }
}
