import { field, type Json } from '../../base/json/json.ts';
import { formatPointer } from '../../base/json/pointer.ts';
import { appliesTo, compileRule, type IgnoreRule, type Rule } from '../../config/rules/rules.ts';
import { META } from '../../protocol/era.ts';
import { DISCOVER, INITIALIZE, LIST_TASKS } from '../../protocol/methods.ts';

const meta = (key: string): string => formatPointer(['_meta', key]);
const builtIn = (rules: IgnoreRule[]): Rule[] => rules.map((rule) => ({ ...compileRule(rule), builtIn: true }));

function taskRules(at: string): IgnoreRule[] {
  return [
    { path: `${at}/taskId`, varies: 'handle' },
    ...['createdAt', 'lastUpdatedAt'].map((key) => ({ path: `${at}/${key}`, varies: 'value' as const })),
    ...['statusMessage', 'ttl', 'ttlMs', 'pollInterval', 'pollIntervalMs'].map((key) => ({ path: `${at}/${key}` })),
  ];
}

function elicitationRules(at: string, method?: string): IgnoreRule[] {
  return [
    { method, path: `${at}/elicitationId`, varies: 'handle' },
    { method, path: `${at}/url`, pattern: '^\\w+://[^/?#]+(.*)' },
  ];
}

const ALWAYS = builtIn([
  { method: INITIALIZE, path: '/serverInfo/version', varies: 'value' },

  { path: `/**${meta(META.relatedTask)}/taskId`, varies: 'handle' },
  ...[META.subscriptionId, 'progressToken', 'traceparent', 'tracestate', 'baggage'].map((key) => ({ path: meta(key) })),
  { path: '/nextCursor', varies: 'handle' },
  { path: '/requestState' },
  { path: '/ttlMs', varies: 'value' },
  ...taskRules('/task'),
  ...taskRules('/tasks/*').map((rule) => ({ ...rule, method: LIST_TASKS })),
  { method: LIST_TASKS, path: '/tasks/*/status', varies: 'value' },
  ...elicitationRules('', '*elicitation/*'),
  ...elicitationRules('/inputRequests/*/params'),
  ...elicitationRules('/error/data/elicitations/*'),
]);
const TASK = builtIn(taskRules(''));
// The server names itself on every modern result. It is held to that once, where it introduces itself.
const INTRODUCTION = builtIn([{ path: `${meta(META.serverInfo)}/version`, varies: 'value' }]);
const SIGNATURE = builtIn([{ path: meta(META.serverInfo) }, { path: `/result${meta(META.serverInfo)}` }]);

const known = { task: new Map<string, Rule[]>(), other: new Map<string, Rule[]>() };

/** The rules for the protocol's own fields in a message about `method`. */
export function plumbingRules(method: string, value: Json): Rule[] {
  const isTask = method.includes('tasks') || field(value, 'resultType') === 'task';
  const byMethod = isTask ? known.task : known.other;
  if (!byMethod.has(method)) {
    const rules = [...ALWAYS, ...(isTask ? TASK : []), ...(method === DISCOVER ? INTRODUCTION : SIGNATURE)];
    byMethod.set(
      method,
      rules.filter((rule) => appliesTo(rule, { method, name: undefined, arguments: undefined })),
    );
  }
  return byMethod.get(method) as Rule[];
}
