import { didYouMean } from '../../base/text/closest.ts';
import { fitsWildcard } from '../../base/text/wildcard.ts';
import { CALL_TOOL } from '../../protocol/methods.ts';
import type { Call } from './call.ts';
import type { CallFilter } from './filter.ts';

/** Notices the tools, methods and session in a filter that no call has, since a slip would look like a quiet day. */
export class Misspellings {
  readonly #filter: CallFilter;
  readonly #tools = new Set<string>();
  readonly #methods = new Set<string>();
  #sawSession = false;

  constructor(filter: CallFilter = {}) {
    this.#filter = filter;
  }

  /** Takes every call, whether it passes the filter or not. */
  see({ method, name, session }: Call): void {
    const { tools, methods, session: prefix = '' } = this.#filter;
    this.#sawSession ||= session.startsWith(prefix);
    if (tools?.length && method === CALL_TOOL) this.#tools.add(name ?? '');
    if (methods?.length) this.#methods.add(method);
  }

  remarks(): string[] {
    const unseen = (what: string, patterns: readonly string[] = [], seen: Set<string>): string[] =>
      patterns
        .filter((pattern) => ![...seen].some((name) => fitsWildcard(pattern, name)))
        .map((pattern) => `no recorded call has the ${what} ${pattern}. ${didYouMean(pattern, seen) ?? ''}`.trim());
    const { tools, methods, session } = this.#filter;
    return [
      ...(session && !this.#sawSession ? [`no recorded call is in a session that starts with ${session}`] : []),
      ...unseen('tool', tools, this.#tools),
      ...unseen('method', methods, this.#methods),
    ];
  }
}
