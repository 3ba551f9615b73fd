import { canonicalJson, type Json } from '../../base/json/json.ts';
import { mapLeaves } from '../../base/tokens/leaves.ts';
import { hasPlaceholder, type Placeholder, splitPlaceholders } from '../../redact/placeholder.ts';
import { placeholdersOf } from '../driver/handles.ts';

const placeholdersWithin = (value: Json): Placeholder[] => placeholdersOf(canonicalJson(value));

const withTag = ({ text, identity }: Placeholder, tag: string): string => text.replace(`:${identity}`, `:${tag}`);

/** Whether two values hide the same secrets, as often. */
export function hideTheSame(a: Json, b: Json): boolean {
  const listed = (value: Json): string =>
    placeholdersWithin(value)
      .map(({ text }) => text)
      .sort()
      .join();
  return listed(a) === listed(b);
}

/** Pairs the tags of two recordings' secrets. A secret has another tag on each machine, and so has each new token. */
export class SecretTags {
  readonly #earlier = new Map<string, string>();
  readonly #taken = new Set<string>();

  /** Pairs the secrets that stand in the same places of two versions of a message. */
  learn(earlier: Json, fresh: Json): void {
    const [before, after] = [placeholdersWithin(earlier), placeholdersWithin(fresh)];
    if (before.length !== after.length) return;
    for (const [at, placeholder] of after.entries()) {
      const { text, identity, variable } = before[at] as Placeholder;
      const isFree = !this.#earlier.has(placeholder.identity) && !this.#taken.has(identity);
      if (!isFree || variable || placeholder.variable || withTag(placeholder, identity) !== text) continue;
      this.#earlier.set(placeholder.identity, identity);
      this.#taken.add(identity);
    }
  }

  /** A fresh value with the earlier recording's tags. */
  retag(value: Json): Json {
    if (this.#earlier.size === 0) return value;
    const retagged = (part: string | Placeholder): string =>
      typeof part === 'string' ? part : withTag(part, this.#earlier.get(part.identity) ?? part.identity);
    return mapLeaves(value, (text) => (hasPlaceholder(text) ? splitPlaceholders(text).map(retagged).join('') : text));
  }
}
