import { existsSync } from 'node:fs';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Location } from '../../base/error.ts';
import { crypto } from '../../base/files/lazy-crypto.ts';
import type { Check, Finding, Report } from '../../base/finding.ts';
import { type JsonObject, stringifyJson } from '../../base/json/json.ts';
import { groupBy } from '../../base/maps.ts';
import { clip, printable, printableLines } from '../../base/text/printable.ts';
import { printableJson } from '../../base/text/printable-json.ts';
import { VERSION } from '../../base/version.ts';
import { findingLines } from './text.ts';

const SCHEMA = 'https://json.schemastore.org/sarif-2.1.0.json';
/** Other tools write SARIF too, so ours is known by the tool's name. */
export const SARIF_START: RegExp =
  /^\{\s*"\$schema":[^{]*"runs":\s*\[\s*\{\s*"tool":\s*\{\s*"driver":\s*\{\s*"name":\s*"mcprec"/;
const SARIF_LEVELS = { error: 'error', warning: 'warning', info: 'note' } as const;
const MAX_MESSAGE_LENGTH = 4000;
/** Code scanning refuses a result that is in no file. One about a live server goes to the first of these that exists. */
const STAND_INS = ['mcprec.config.json', 'package.json', 'pyproject.toml', 'go.mod', 'Cargo.toml', 'README.md'];

/** One finding at one of its places. */
interface PlacedFinding {
  check: Check;
  finding: Finding;
  location: Location | undefined;
}

function placedFindingsOf({ checks, command, ok, summary }: Report): PlacedFinding[] {
  const allPlaced = checks.flatMap((check) =>
    check.findings.flatMap((finding): PlacedFinding[] => {
      const { places = [] } = finding;
      if (places.length <= 1)
        return [{ check, finding, location: finding.location ?? places[0]?.location ?? check.location }];
      // The details of such a finding list its other places.
      return places.map(({ path, location }) => ({ check, finding: { ...finding, path, details: [] }, location }));
    }),
  );
  if (ok || allPlaced.length > 0) return allPlaced;
  const finding: Finding = { rule: command, level: 'error', message: summary };
  const check: Check = { name: `mcprec ${command}`, group: '', status: 'failed', findings: [finding] };
  return [{ check, finding, location: undefined }];
}

function uriOf(file: string): string {
  const path = relative(process.cwd(), resolve(file));
  // On Windows, a file on another drive has no relative path.
  if (isAbsolute(path)) return pathToFileURL(path).href;
  return path.split(sep).map(encodeURIComponent).join('/') || '.';
}

/** SARIF reads `[text](target)` in a message as a link. */
const withoutLinks = (text: string): string => text.replaceAll('](', '] (');

/** A check that stands for several is named by their number, which changes while a finding stays. */
const subjectOf = ({ check, finding }: PlacedFinding): string =>
  finding.places && finding.path ? finding.path : `${check.name} ${finding.path ?? ''}`;

function messageOf({ check, finding }: PlacedFinding, { sides }: Report): string {
  const name = printable(check.name);
  const [, ...evidence] = findingLines(finding, { sides });
  const place = finding.path ? ` (at ${printable(finding.path)})` : '';
  const head = finding.places && finding.path ? printable(finding.message) : `${name}: ${printable(finding.message)}`;
  return withoutLinks(clip([head + place, ...evidence].join('\n'), MAX_MESSAGE_LENGTH));
}

function ruleOf(id: string, allPlaced: PlacedFinding[], { command }: Report): JsonObject {
  const words = id.replaceAll('-', ' ');
  const hints = new Set(allPlaced.map(({ finding }) => finding.hint));
  const [sharedHint] = hints.size === 1 ? hints : [];
  const about = `The rule ${id} of mcprec ${command}.`;
  return {
    id,
    name: id.replace(/(?:^|-)(.)/g, (_, letter: string) => letter.toUpperCase()),
    shortDescription: { text: words.charAt(0).toUpperCase() + words.slice(1) },
    fullDescription: { text: about },
    help: { text: sharedHint ? withoutLinks(printableLines(sharedHint)) : about },
    properties: { tags: ['mcp', command] },
  };
}

/** For code scanning: SARIF 2.1.0, with a result for each place of each finding. Paths start at the working folder. */
export function renderSarif(report: Report): string {
  const { command, ok, summary, notes, hint } = report;
  const allPlaced = placedFindingsOf(report);
  const byRule = groupBy(allPlaced, ({ finding }) => finding.rule);
  const ruleIds = [...byRule.keys()];
  const standIn: Location = { file: STAND_INS.find((file) => existsSync(file)) ?? '.' };
  const seen = new Map<string, number>();

  const results = allPlaced.map((placed): JsonObject => {
    const { rule, level } = placed.finding;
    const { file, line = 1, column } = placed.location ?? standIn;
    const uri = uriOf(file);
    // No line or value is part of it, so an alert stays the same when a file is recorded again.
    const identity = JSON.stringify([command, rule, uri, subjectOf(placed)]);
    const nth = (seen.get(identity) ?? 0) + 1;
    seen.set(identity, nth);
    const hash = crypto().createHash('sha256').update(identity).digest('hex').slice(0, 16);
    return {
      ruleId: rule,
      ruleIndex: ruleIds.indexOf(rule),
      level: SARIF_LEVELS[level],
      message: { text: messageOf(placed, report) },
      locations: [
        { physicalLocation: { artifactLocation: { uri }, region: { startLine: line, startColumn: column } } },
      ],
      partialFingerprints: { primaryLocationLineHash: `${hash}:${nth}` },
    };
  });
  const rules = [...byRule].map(([id, ofRule]) => ruleOf(id, ofRule, report));
  const run = {
    tool: { driver: { name: 'mcprec', semanticVersion: VERSION, rules } },
    // The category, which keeps one command's upload from closing the alerts of another.
    automationDetails: { id: `mcprec/${command}/` },
    results,
    properties: { ok, summary, notes, hint },
  };
  return `${printableJson(stringifyJson({ $schema: SCHEMA, version: '2.1.0', runs: [run] }, 2))}\n`;
}
