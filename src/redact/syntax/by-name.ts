import type { Find } from '../find.ts';
import type { Memory } from '../memory.ts';
import type { Names, SecretName } from '../names.ts';
import { PLACEHOLDER_START } from '../placeholder.ts';
import { inAssignment } from './assignment.ts';
import { inCall } from './call.ts';
import { inDirective } from './directive.ts';
import { inFormField } from './form-field.ts';
import { inKubernetesSecret } from './kubernetes-secret.ts';
import { inElement } from './markup.ts';
import { inPair } from './pair.ts';
import { lineBefore, type NameSite, type SyntaxReader } from './site.ts';
import { inSqlInsert } from './sql-insert.ts';
import { inTable } from './table.ts';

/** Every way in which text gives a value to a name. The first that fits decides. */
const READERS: readonly SyntaxReader[] = [
  inElement,
  inKubernetesSecret,
  inFormField,
  inSqlInsert,
  inPair,
  inAssignment,
  inCall,
  inTable,
  inDirective,
];

/** After a name, two plain words that lead to no value, or the end of a sentence. */
const PROSE = /\. [A-Z]| (?!is |was |for |has |set |reset |changed )[a-z]{1,20} [a-z]{1,20} [a-z]{1,20}[ .,]/y;

/** False only if no reader would find a value after the name that ends at `end`, even once escapes are decoded. */
export function mayHaveValue(text: string, end: number, name: string): boolean {
  const start = end - name.length;
  const isLabel = text.endsWith(PLACEHOLDER_START, start) || text.endsWith(`${PLACEHOLDER_START}env:`, start);
  if (isLabel) return false;
  PROSE.lastIndex = end;
  return !(/^[A-Z]?[a-z]+$/.test(name) && PROSE.test(text));
}

/** PWD is the working folder, but not in a connection string. */
function inContext(name: SecretName, before: string): SecretName {
  return /^pwd$/i.test(name.name) && /=.*; ?$/.test(before) ? { ...name, certainty: 'sure' } : name;
}

function inSite(site: NameSite): Find[] {
  for (const read of READERS) {
    const finds = read(site);
    if (finds) return finds;
  }
  return [];
}

/** The secrets that free text gives to the names that end at `ends`. */
export function findByNames(text: string, ends: number[], names: Names, memory: Memory): Find[] {
  const finds: Find[] = [];
  let read = 0;
  for (const end of ends.sort((a, b) => a - b)) {
    const name = end > read ? names.endingAt(text, end) : undefined;
    read = Math.max(read, end);
    if (!name || !mayHaveValue(text, end, name.name)) continue;
    const start = end - name.name.length;
    const before = lineBefore(text, start);
    const found = inSite({ text, start, end, name: inContext(name, before), before, names, memory });
    for (const find of found) finds.push(find);
    // A name inside a value is part of that value.
    const first = found[0];
    if (first && !text.slice(end, first.start).includes('\n')) read = Math.max(read, first.end);
  }
  return finds;
}
