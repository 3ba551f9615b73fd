import { readFileSync } from 'node:fs';
import { advise, word } from '../../base/advice.ts';
import { McprecError, type Warn } from '../../base/error.ts';
import { cannotRead } from '../../base/files/read-text.ts';
import type { Check, Finding, Report } from '../../base/finding.ts';
import { count } from '../../base/text/words.ts';
import { findCassettes } from '../../cassette/find.ts';
import { rewriteCassette } from '../../cassette/rewrite.ts';
import type { RedactOptions } from '../../redact/redactor.ts';
import {
  encryptedFindings,
  type SecretsFate,
  secretFindings,
  unexplainedFindings,
  variableFindings,
} from './findings.ts';
import { type CassetteScan, scanCassette } from './scan.ts';

interface RedactSettings {
  check?: boolean;
  redact?: RedactOptions;
  warn: Warn;
}

const CHECK_NAME = 'secrets';

function bytesOf(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw cannotRead(file, error);
  }
}

function redactFile(file: string, { check, redact = {}, warn }: RedactSettings): [CassetteScan, SecretsFate] {
  const bytes = bytesOf(file);
  let scan = scanCassette(file, bytes, redact, { warn });
  const needsWriting = (): boolean => scan.secrets.length > 0 && !scan.isSigned;
  if (!check && needsWriting()) {
    rewriteCassette(file, (current = Buffer.alloc(0)) => {
      if (!current.equals(bytes)) scan = scanCassette(file, current, redact, {});
      return needsWriting() ? scan.content : undefined;
    });
  }
  if (scan.isSigned) return [scan, 'signed'];
  return [scan, check ? 'found' : 'hidden'];
}

function checkFile(file: string, settings: RedactSettings): Check {
  const [scan, fate] = redactFile(file, settings);
  const findings = [
    ...secretFindings(file, scan, fate),
    ...variableFindings(file, scan, fate),
    ...unexplainedFindings(file, scan),
    ...encryptedFindings(file, scan),
  ];
  const fails = findings.some(({ level }) => level === 'error');
  const unfailed = scan.encryptedLines > 0 ? 'skipped' : 'passed';
  return { name: CHECK_NAME, group: file, status: fails ? 'failed' : unfailed, findings };
}

/** Among several cassettes, one that can't be read or written must not hide what was done to the others. */
function unusable(file: string, { problem, location, remedy }: McprecError): Check {
  const finding: Finding = {
    rule: 'unusable',
    level: 'error',
    message: word(problem),
    location: location ?? { file },
    ...advise(remedy ? [remedy] : []),
  };
  return { name: CHECK_NAME, group: file, status: 'failed', findings: [finding] };
}

function summaryOf(checks: readonly Check[], check: boolean): string {
  const findings = checks.flatMap((one) => one.findings);
  const having = (rule: string, level: Finding['level']): number =>
    findings.filter((finding) => finding.rule === rule && finding.level === level).length;
  const [left, hidden] = [having('secret', 'error'), having('secret', 'info')];
  const [encrypted, broken] = [having('encrypted', 'warning'), having('unusable', 'error')];
  const secrets = check ? left : hidden;
  const parts = [
    `${check ? 'Found' : 'Hid'} ${secrets === 0 ? 'no secret' : count(secrets, 'secret')} in ${count(checks.length, 'cassette')}`,
    !check && left > 0 && `${count(left, 'secret')} left under a signature`,
    encrypted > 0 && `${count(encrypted, 'cassette')} encrypted, and so not checked`,
    broken > 0 && `${count(broken, 'cassette')} unusable`,
  ];
  return parts.filter(Boolean).join('; ');
}

export async function redactFiles(paths: readonly string[], settings: RedactSettings): Promise<Report> {
  const files = await findCassettes(paths);
  const checks = files.map((file) => {
    try {
      return checkFile(file, settings);
    } catch (error) {
      const isOfThisFile = error instanceof McprecError && error.code !== 'usage' && error.code !== 'other';
      if (files.length > 1 && isOfThisFile) return unusable(file, error);
      throw error;
    }
  });
  const ok = checks.every(({ status }) => status !== 'failed');
  return { command: 'redact', ok, summary: summaryOf(checks, settings.check === true), checks, notes: [] };
}
