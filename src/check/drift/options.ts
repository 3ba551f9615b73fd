import type { MachineOptions } from '../../cassette/machine/options.ts';
import type { Session } from '../../cassette/read.ts';
import { choice, names, paths, text, timeLimit, toggle, wholeNumber } from '../../config/options/kinds.ts';
import { sectionOf } from '../../config/options/section.ts';
import type { OptionSpec, OptionTable } from '../../config/options/table.ts';
import type { Schema } from '../../config/schema.ts';
import {
  CONFIG_OPTION,
  type ConfigOption,
  type SettingsOf,
  WARN_OPTION,
  type WarnOption,
} from '../../config/shared/common.ts';
import { LIVE_UPSTREAM_OPTION, type LiveUpstreamOption } from '../../config/shared/live-upstream.ts';
import { MACHINE_OPTIONS } from '../../config/shared/machine.ts';
import { READING_OPTIONS, type ReadingOptions } from '../../config/shared/reading.ts';
import { REDACT_OPTION, type RedactOption } from '../../config/shared/redaction.ts';
import type { Era } from '../../protocol/era.ts';
import { preferredVersion } from '../../protocol/revisions.ts';
import { CLIENT_NAMES, type LintClient } from '../flaws/flaw.ts';
import type { Policy } from './policy.ts';
import { FAIL_ON, LEVELS, RULES } from './rules.ts';

export interface SnapshotOptions extends RedactOption, ConfigOption, WarnOption, ReadingOptions, LiveUpstreamOption {
  /** Cassettes, folders or globs whose upstream traffic is replayed to the server, so that it needs no credentials. */
  upstreamFrom?: string | readonly string[];
  /** An era or a protocol version. The default is the handshake if the server takes it, and else the modern era. */
  era?: Era | 'auto' | (string & {});
  /** How long each answer may take. */
  timeoutMs?: number;
}

export interface SnapshotSettings extends SettingsOf<SnapshotOptions> {
  /** Sessions that are at hand, whose upstream traffic is replayed unless `upstreamFrom` names others. */
  recordedSessions?: readonly Session[];
}

export const SNAPSHOT_OPTIONS: OptionTable<SnapshotOptions> = {
  era: text({
    value: 'ERA',
    help: `Speak legacy (with a handshake), modern (${preferredVersion('modern')}) or this protocol version`,
  }),
  timeoutMs: timeLimit({ help: 'How long to wait for each answer (30s)' }),
  upstreamFrom: paths({ value: 'CASSETTE', help: "Answer the server's own HTTP requests from this cassette" }),
  ...LIVE_UPSTREAM_OPTION,
  ...CONFIG_OPTION,
  ...REDACT_OPTION,
  ...READING_OPTIONS,
  ...WARN_OPTION,
};

export interface DriftOptions extends Policy, MachineOptions, SnapshotOptions {
  /** Cassettes, folders or globs whose calls must stay valid. A side that is a cassette counts too. */
  usage?: string | readonly string[];
  /** Lists every change in text and Markdown, where a long report would only count the lesser ones. */
  all?: boolean;
}

export interface DriftSettings extends Omit<SettingsOf<DriftOptions>, 'usage'> {
  /** Cassettes, folders, globs or sessions whose calls must stay valid. */
  usage?: readonly (string | Session)[];
}

const LEVEL_OF_EACH_RULE: Schema = {
  additionalProperties: false,
  properties: Object.fromEntries(
    Object.entries(RULES).map(([rule, level]) => [rule, { enum: [...LEVELS, 'off'], default: level }]),
  ),
};

const ACCEPTANCE: Schema = {
  type: 'object',
  additionalProperties: false,
  required: ['rule', 'path'],
  properties: {
    rule: { description: "The finding's rule.", enum: Object.keys(RULES) },
    path: {
      description: "The finding's path. `*` stands for any one step and `**` for any number of them.",
      type: 'string',
      pattern: '^/',
      patternErrorMessage: 'must start with /',
      examples: ['/tools/search_notes/input/limit'],
    },
    reason: { description: 'Why it is accepted, for whoever reads this file.', type: 'string' },
  },
};

// `checkPolicy` looks inside a caller's `rules`, `accept` and `clients`.
export const POLICY_OPTIONS: OptionTable<Policy> = {
  failOn: {
    ...choice(FAIL_ON, { value: 'LEVEL', help: 'The least level of change that exits 1' }),
    config: { schema: { default: 'breaking' } },
  },
  rules: {
    schema: { type: 'object' },
    config: {
      description: 'Another level for a rule, or `off`. A change that breaks a recorded call stays breaking.',
      schema: LEVEL_OF_EACH_RULE,
    },
  },
  accept: {
    schema: { type: 'array', items: { type: 'object', properties: { path: { type: 'string' } } } },
    config: { description: 'Findings that have been looked at and may pass.', schema: { items: ACCEPTANCE } },
  },
  clients: {
    ...(names({
      name: 'client',
      value: 'NAME',
      help: `Fail on what this client refuses: ${CLIENT_NAMES.join(', ')}`,
    }) as OptionSpec<LintClient[]>),
    config: { description: 'The clients that must take the listing.', schema: { items: { enum: CLIENT_NAMES } } },
  },
};

/** It is lint's, and is declared here because the two commands share a section of the config. */
export const BUDGET_OPTION: OptionTable<{ maxTokens?: number }> = {
  maxTokens: { ...wholeNumber({ help: 'Fail lint if the tool listing costs more tokens than this' }), config: true },
};

export const DRIFT_OPTIONS: OptionTable<DriftOptions> = {
  ...POLICY_OPTIONS,
  usage: paths({ value: 'CASSETTE', help: 'Also check the calls in this cassette, folder or glob' }),
  all: toggle({ help: 'List every change, where a long report only counts the lesser ones' }),
  ...SNAPSHOT_OPTIONS,
  ...MACHINE_OPTIONS,
};

export const DRIFT_SECTION: Schema = sectionOf('Defaults for `mcprec diff` and `mcprec lint`.', {
  ...DRIFT_OPTIONS,
  ...BUDGET_OPTION,
});
