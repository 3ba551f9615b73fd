import { LINT_RULES, type LintRule } from '../flaws/rules.ts';

export const LEVELS = ['breaking', 'warning', 'safe'] as const;
export type Level = (typeof LEVELS)[number];

/** The least level that fails a comparison, in the order of the levels. */
export const FAIL_ON = ['breaking', 'warning', 'any'] as const;

/** The rules about a change, with their levels. */
export const CHANGE_RULES = {
  'tool-removed': 'breaking',
  'tool-added': 'safe',
  'prompt-removed': 'breaking',
  'prompt-added': 'safe',
  'template-removed': 'breaking',
  'template-added': 'safe',
  'template-variables-renamed': 'warning',
  'resource-removed': 'warning',
  'resource-added': 'safe',
  'name-repeated': 'breaking',
  'capability-removed': 'breaking',
  'capability-added': 'safe',
  'protocol-dropped': 'breaking',
  'protocol-changed': 'warning',
  'tasks-required': 'breaking',
  'tasks-dropped': 'breaking',
  'tasks-optional': 'safe',

  'input-removed': 'breaking',
  'input-emptied': 'breaking',
  'input-type-changed': 'breaking',
  'input-enum-narrowed': 'breaking',
  'input-variant-removed': 'breaking',
  'input-narrowed': 'breaking',
  'input-required-added': 'breaking',
  'input-required-with-default': 'warning',
  'input-closed': 'warning',
  'input-added': 'safe',
  'input-optional': 'safe',
  'input-widened': 'safe',
  'recorded-call-rejected': 'breaking',

  'output-schema-removed': 'breaking',
  'output-removed': 'breaking',
  'output-emptied': 'breaking',
  'output-optional': 'breaking',
  'output-type-changed': 'breaking',
  'output-enum-grown': 'warning',
  'output-variant-added': 'warning',
  'output-widened': 'warning',
  'output-schema-added': 'safe',
  'output-added': 'safe',
  'output-opened': 'safe',
  'output-narrowed': 'safe',

  undecided: 'warning',
  'default-changed': 'warning',
  deprecated: 'warning',
  'header-changed': 'warning',
  'dialect-changed': 'warning',
  'unportable-form': 'warning',

  'description-changed': 'warning',
  'instructions-changed': 'warning',
  'title-changed': 'warning',
  'title-added': 'safe',
  'annotation-less-safe': 'warning',
  'annotation-safer': 'safe',
  'mime-type-changed': 'warning',
  'metadata-changed': 'safe',
} as const satisfies Record<string, Level>;

const LINT_LEVELS = Object.fromEntries(Object.entries(LINT_RULES).map(([rule, { level }]) => [rule, level]));

/** Every rule of diff and lint, with its level. People write these ids in their configs, so one is never renamed. */
export const RULES = { ...CHANGE_RULES, ...(LINT_LEVELS as Record<LintRule, Level>) };

export type DriftRule = keyof typeof RULES;
