import { dirname } from 'node:path';
import { splitCassette } from '../../cassette/lines.ts';
import { protectionShownBy } from '../../cassette/protection.ts';
import { placeholdersIn } from '../../redact/placeholder.ts';
import { createRedactor, type RedactOptions, type Redactor } from '../../redact/redactor.ts';
import { createTagger } from '../../redact/tag.ts';

/** The stretches that a secret could be: a token, the same with what may join it to its neighbours, a whole word. */
const CANDIDATES = [/[\w-]{8,512}/g, /[\w+/.~=-]{8,512}/g, /[^\s"'`]{8,512}/g];
const ESCAPE = /\\(?:u[\da-f]{4}|.)/gi;
/** Each costs two hashes. */
const MAX_CANDIDATES = 100_000;

function forEachClearLine(bytes: Buffer, visit: (line: string) => void): void {
  for (const line of splitCassette(bytes)) if (!protectionShownBy(line)) visit(line.toString());
}

/** The label of each tag in a cassette's placeholders. */
function labelsByTag(bytes: Buffer): Map<string, string> {
  const labels = new Map<string, string>();
  forEachClearLine(bytes, (line) => {
    for (const { 0: placeholder, 2: tag } of placeholdersIn(line)) {
      if (tag) labels.set(tag, placeholder.split(':')[1] as string);
    }
  });
  return labels;
}

function candidatesIn(bytes: Buffer): Set<string> {
  const candidates = new Set<string>();
  forEachClearLine(bytes, (line) => {
    const text = line.replace(ESCAPE, ' ');
    for (const pattern of CANDIDATES) {
      for (const [run] of text.matchAll(pattern)) {
        if (candidates.size >= MAX_CANDIDATES) return;
        candidates.add(run).add(run.replace(/[.,;]$/, ''));
      }
    }
  });
  return candidates;
}

/**
 * A redactor whose placeholders agree with those that a cassette has. On the machine and at the path where it was
 * recorded, a tag proves a bare value to be the secret that it stands for, and that value then gets the same one.
 */
export function cassetteRedactor(file: string, bytes: Buffer, options: RedactOptions): Redactor {
  const labels = labelsByTag(bytes);
  const candidates = labels.size > 0 ? [...candidatesIn(bytes)] : [];
  // A recorder that names its own file tags by the folder.
  const readings = [file, dirname(file)].map((scope) => {
    const tagOf = createTagger(scope);
    const proven = candidates.flatMap((value) => {
      const label = labels.get(tagOf(value));
      return label === undefined ? [] : { value, label };
    });
    return { scope, proven };
  });
  const { scope, proven } = readings.reduce((best, next) => (next.proven.length > best.proven.length ? next : best));

  // A variable would give such a secret a second placeholder.
  const env = Object.entries(process.env).filter(([, held]) => !proven.some(({ value }) => value === held));
  const redactor = createRedactor(options, { env: Object.fromEntries(env), scope });
  for (const { value, label } of proven) redactor.learn(value, label);
  return redactor;
}
