import { advise, command, option, phrase } from '../../base/advice.ts';
import type { Finding } from '../../base/finding.ts';
import { count } from '../../base/text/words.ts';
import { linesWithPlaceholders } from '../../cassette/placeholder-lines.ts';
import { neededVariables } from './needed-variables.ts';
import type { CassetteScan } from './scan.ts';

/** What became of a cassette's secrets. */
export type SecretsFate = 'hidden' | 'found' | 'signed';

const MAX_UNEXPLAINED = 20;
/** A key can be a secret too, and keys are what pointers and labels are made of. */
const RANDOM_NAME = /(?=[\w+=-]*\d)[\w+=-]{16,}|[\w+=-]{32,}/g;

const masked = (name: string): string => name.replace(RANDOM_NAME, '…');
const withinText = (line: number): string => (line > 1 ? `, on line ${line} of that text` : '');

function remedyFor(fate: SecretsFate): Pick<Finding, 'remedies' | 'hint'> {
  if (fate === 'hidden') return {};
  if (fate === 'signed')
    return advise(['The cassette is signed, and a change would break its signature. Record it again.']);
  return advise([
    phrase`Hide it with ${command('redact', 'CASSETTE')} and the same options. If it was ever committed, revoke it.`,
    phrase`If it is no secret, list it under ${option('redact.allow.values')}.`,
  ]);
}

export function secretFindings(file: string, { secrets }: CassetteScan, fate: SecretsFate): Finding[] {
  return secrets.map(({ label, pointer, line, cassetteLine }) => ({
    rule: 'secret',
    level: fate === 'hidden' ? 'info' : 'error',
    label: fate === 'hidden' ? 'hidden' : undefined,
    message: `a secret (${masked(label)}) ${fate === 'hidden' ? 'was' : 'is'} stored${withinText(line)}`,
    path: masked(pointer) || undefined,
    location: { file, line: cassetteLine },
    ...remedyFor(fate),
  }));
}

export function unexplainedFindings(file: string, { unexplained }: CassetteScan): Finding[] {
  const remedy = phrase`If it is a secret, name it with ${option('redact.keys')} or ${option('redact.patterns')}. If not, list it under ${option('redact.allow')}.`;
  const findings = unexplained.slice(0, MAX_UNEXPLAINED).map(
    ({ pointer, line, length, cassetteLine }): Finding => ({
      rule: 'unexplained-value',
      level: 'warning',
      message: `${length} random-looking characters that no rule explains${withinText(line)}`,
      path: masked(pointer) || undefined,
      location: { file, line: cassetteLine },
      ...advise([remedy]),
    }),
  );
  const [next] = unexplained.slice(MAX_UNEXPLAINED);
  if (!next) return findings;
  const message = `${count(unexplained.length - MAX_UNEXPLAINED, 'more such value')} from here on`;
  return [
    ...findings,
    { rule: 'unexplained-value', level: 'warning', message, location: { file, line: next.cassetteLine } },
  ];
}

export function encryptedFindings(file: string, { encryptedLines }: CassetteScan): Finding[] {
  if (encryptedLines === 0) return [];
  const message = `${count(encryptedLines, 'encrypted entry', 'encrypted entries')} can be neither checked nor changed`;
  const remedy = 'Only the holder of the private key can read them. To apply new rules, record the cassette again.';
  return [{ rule: 'encrypted', level: 'warning', message, location: { file }, ...advise([remedy]) }];
}

/** What it takes to verify a cassette now that its secrets are hidden. */
export function variableFindings(file: string, { content, secrets }: CassetteScan, fate: SecretsFate): Finding[] {
  const names = fate === 'hidden' && secrets.length > 0 ? neededVariables(linesWithPlaceholders(content)) : [];
  if (names.length === 0) return [];
  const message = `verify will need ${names.join(', ')} in its environment`;
  return [{ rule: 'needs-variables', level: 'info', message, location: { file } }];
}
