// The fields of a listing's items, with the types that the specification gives them and the SDK insists on.
import { isObject, type Json, type JsonObject, typeOf } from '../../base/json/json.ts';
import type { Listing } from '../../protocol/era.ts';
import { briefly, type Flaw } from './flaw.ts';

type ItemCheck = (value: Json | undefined, path: string[]) => Flaw[];

function expecting(words: string, fits: (value: Json) => boolean, isRequired = false): ItemCheck {
  return (value, path) => {
    if (value === undefined ? !isRequired : fits(value)) return [];
    const name = path.findLast((step) => !/^\d+$/.test(step));
    const subject = name === path.at(-1) ? `"${name}"` : `an item of "${name}"`;
    return [{ rule: 'field-malformed', path, message: `${subject} is ${briefly(value)}, and must be ${words}` }];
  };
}

const isText = (value: Json): boolean => typeof value === 'string';
const TEXT = expecting('a string', isText);
const REQUIRED_TEXT = expecting('a string', isText, true);
const SWITCH = expecting('true or false', (value) => typeof value === 'boolean');
const NUMBER = expecting('a number', (value) => typeOf(value) === 'number');
const OBJECT = expecting('an object', isObject);
const LIST = expecting('a list', Array.isArray);
const SHARE = expecting('from 0 to 1', (value) => typeOf(value) === 'number' && Math.abs(Number(value) - 0.5) <= 0.5);
const MOMENT = /^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)$/;
const TIME = expecting(
  'an ISO 8601 time with its zone',
  (value) => typeof value === 'string' && MOMENT.test(value) && !Number.isNaN(Date.parse(value)),
);

const oneOf = (...choices: string[]): ItemCheck =>
  expecting(`one of ${choices.join(', ')}`, (value) => choices.includes(value as string));

function fields(checks: Record<string, ItemCheck>): ItemCheck {
  return (value, path) => {
    if (!isObject(value)) return OBJECT(value, path);
    return Object.entries(checks).flatMap(([name, check]) => check(value[name], [...path, name]));
  };
}

function listOf(check: ItemCheck): ItemCheck {
  return (value, path) =>
    Array.isArray(value) ? value.flatMap((item, index) => check(item, [...path, String(index)])) : LIST(value, path);
}

const ICONS = listOf(
  fields({ src: REQUIRED_TEXT, mimeType: TEXT, sizes: listOf(TEXT), theme: oneOf('light', 'dark') }),
);
const COMMON = { name: REQUIRED_TEXT, title: TEXT, description: TEXT, icons: ICONS, _meta: OBJECT };
const OF_RESOURCES = {
  ...COMMON,
  mimeType: TEXT,
  annotations: fields({ audience: listOf(oneOf('user', 'assistant')), priority: SHARE, lastModified: TIME }),
};

const ITEMS: Record<Listing['key'], ItemCheck> = {
  tools: fields({
    ...COMMON,
    inputSchema: expecting('an object', isObject, true),
    outputSchema: OBJECT,
    annotations: fields({
      title: TEXT,
      readOnlyHint: SWITCH,
      destructiveHint: SWITCH,
      idempotentHint: SWITCH,
      openWorldHint: SWITCH,
    }),
    execution: fields({ taskSupport: oneOf('required', 'optional', 'forbidden') }),
  }),
  prompts: fields({
    ...COMMON,
    arguments: listOf(fields({ name: REQUIRED_TEXT, description: TEXT, required: SWITCH })),
  }),
  resources: fields({ ...OF_RESOURCES, size: NUMBER }),
  resourceTemplates: fields(OF_RESOURCES),
};

export function fieldFlaws(part: Listing['key'], item: JsonObject): Flaw[] {
  return ITEMS[part](item, []);
}
