import { tryParseJson } from '../../base/json/json.ts';
import { type ChangedLine, editLines } from '../../cassette/edit-lines.ts';
import { splitCassette } from '../../cassette/lines.ts';
import { CassetteParser, type ReadOptions } from '../../cassette/parser.ts';
import { protectionShownBy } from '../../cassette/protection.ts';
import { EntryRedactor } from '../../record/stored-secrets/entry-redactor.ts';
import { knownSecretsEdit } from '../../record/stored-secrets/redact-known.ts';
import { type HiddenSecret, hiddenInJson, hiddenInText } from '../../redact/list-hidden.ts';
import type { RedactOptions } from '../../redact/redactor.ts';
import { UnexplainedFinder, type UnexplainedValue } from '../../redact/unexplained.ts';
import { cassetteRedactor } from './cassette-redactor.ts';

/** Something at a line of the cassette. */
type AtLine<Thing> = Thing & { cassetteLine: number };

/** What redaction makes of one cassette. Only `content` holds any value of it. */
export interface CassetteScan {
  content: Buffer;
  secrets: AtLine<HiddenSecret>[];
  unexplained: AtLine<UnexplainedValue>[];
  isSigned: boolean;
  encryptedLines: number;
}

const LINE_BREAK = Buffer.from('\n');
const MESSAGE_START = '{"type":"message",';

/** Throws for a file that is no cassette or is damaged. Encrypted lines are passed over, so no key is needed. */
function requireSound(file: string, bytes: Buffer, lines: readonly Buffer[], options: ReadOptions): void {
  const parser = new CassetteParser(file, options);
  const isEncrypted = lines.some((line) => protectionShownBy(line) === 'encrypted');
  if (!isEncrypted) parser.push(bytes);
  for (const line of isEncrypted ? lines : []) {
    parser.push(protectionShownBy(line) ? LINE_BREAK : Buffer.concat([line, LINE_BREAK]));
  }
  parser.end();
}

function secretsIn({ line, before, after }: ChangedLine): AtLine<HiddenSecret>[] {
  const hidden = tryParseJson(before) === undefined ? hiddenInText(before, after) : hiddenInJson(before, after);
  // A machine value that holds a secret is left out, and no placeholder shows where.
  const found = hidden.length > 0 ? hidden : [{ label: 'machine value', pointer: '/machine', line: 1 }];
  return found.map((secret) => ({ ...secret, cassetteLine: line }));
}

function unexplainedIn(content: Buffer, options: RedactOptions): AtLine<UnexplainedValue>[] {
  const finder = new UnexplainedFinder(options);
  return splitCassette(content).flatMap((bytes, index) => {
    const source = protectionShownBy(bytes) ? '' : bytes.toString();
    const values = tryParseJson(source) === undefined ? finder.inText(source) : finder.inJson(source);
    // An upstream body that is not text is stored in base64.
    const inText = values.filter(({ pointer }) => !pointer.endsWith('/body/base64'));
    return inText.map((value) => ({ ...value, cassetteLine: index + 1 }));
  });
}

/** Applies the rules to a cassette's bytes. A secret that one line shows is taken out of the earlier ones too. */
export function scanCassette(file: string, bytes: Buffer, options: RedactOptions, reading: ReadOptions): CassetteScan {
  const lines = splitCassette(bytes);
  requireSound(file, bytes, lines, reading);
  const redactor = cassetteRedactor(file, bytes, options);
  const entries = new EntryRedactor(redactor, { seesEveryLine: true });
  const first = editLines(file, bytes, (line) => {
    if (protectionShownBy(line)) return undefined;
    const latin1 = line.toString('latin1');
    const isPlainlyClean = latin1.startsWith(MESSAGE_START) && !redactor.suspects(latin1);
    return isPlainlyClean ? undefined : entries.line(line.toString());
  });
  const second = editLines(file, Buffer.concat(first.parts), knownSecretsEdit(redactor));
  const content = Buffer.concat(second.parts);

  const shown = lines.map(protectionShownBy);
  const secrets = [...first.changed, ...second.changed].flatMap(secretsIn);
  return {
    content,
    secrets: secrets.sort((a, b) => a.cassetteLine - b.cassetteLine),
    unexplained: unexplainedIn(content, options),
    isSigned: shown.includes('signed'),
    encryptedLines: shown.filter((kind) => kind === 'encrypted').length,
  };
}
