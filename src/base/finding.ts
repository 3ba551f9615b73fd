import { type Advised, advise, type Voice } from './advice.ts';
import type { Location } from './error.ts';
import type { Json } from './json/json.ts';
import type { Path } from './json/json-text.ts';

/** One place where two JSON values differ. */
export type Difference = (
  | { kind: 'added'; path: Path; after: Json }
  | { kind: 'removed'; path: Path; before: Json }
  | { kind: 'changed'; path: Path; before: Json; after: Json }
) & {
  /** Where this is a view into a string, such as JSON in a text block: the change to that whole string. */
  within?: Difference;
  /** Where `after` also differs in ways that were ignored: `after` without those, which tells where the change is. */
  settled?: Json;
  /** The JSON Pointer of another difference in the finding that is the same change, in another copy of the value. */
  sameAs?: string;
};

/** One thing that a check found. Its strings may hold text from the wire: each renderer escapes them. */
export interface Finding extends Advised {
  /** A stable id, such as `result-changed` or `input-required-added`. */
  rule: string;
  level: 'error' | 'warning' | 'info';
  /** The command's own word for the level, such as `breaking` or `slower`. */
  label?: string;
  /** One line that says what happened. */
  message: string;
  /** A JSON Pointer into whatever was compared. */
  path?: string;
  location?: Location;
  /** Each place that it stands for, with its line if that is in a file. SARIF has a result for each. */
  places?: { path?: string; location?: Location }[];
  differences?: Difference[];
  /** Evidence, a line each: an example value, the recorded calls it affects, the server's stderr. */
  details?: string[];
  /** What it has in common with other findings of the report, which have the same text here. */
  cause?: string;
}

/** One thing that was checked, such as a recorded call or a tool: a test case in JUnit. */
export interface Check {
  name: string;
  /** What it belongs to, such as a cassette: a test suite in JUnit. */
  group: string;
  status: 'passed' | 'failed' | 'skipped';
  findings: Finding[];
  location?: Location;
  durationMs?: number;
}

/** The outcome of `verify`, `diff` or `bench`. Each output format is a pure function of it. */
export interface Report extends Advised {
  command: string;
  /** False when the command exits 1. */
  ok: boolean;
  /** One line, such as `2 failed, 40 passed`. */
  summary: string;
  checks: Check[];
  /** Remarks on the whole run, a line each. */
  notes: string[];
  /** The findings that text and Markdown count instead of listing, by label, and what they say in their place. */
  folded?: { labels: string[]; note: string } & Advised;
  /** What to call the two sides of a difference. The default is `was` and `now`. */
  sides?: { before: string; after: string };
  /** Figures to show above the findings. */
  table?: { columns: string[]; rows: string[][] };
  /** What only the JSON output carries, such as raw samples. */
  data?: Json;
}

/** A report with its remedies, and those of its findings, in a reader's own terms. */
export function wordReport<Whole extends Report>(report: Whole, voice: Voice): Whole {
  const worded = <Part extends Advised>(part: Part): Part =>
    part.remedies ? { ...part, ...advise(part.remedies, voice) } : part;
  const checks = report.checks.map((check) => ({ ...check, findings: check.findings.map(worded) }));
  return { ...worded(report), checks, ...(report.folded && { folded: worded(report.folded) }) };
}
