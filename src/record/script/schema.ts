import type { Schema } from '../../config/schema.ts';
import { ERA_CHOICE } from '../../protocol/revisions.ts';

const text = (description: string): Schema => ({ type: 'string', minLength: 1, description });
const object = (description: string): Schema => ({ type: 'object', description });
const oneOrMore = (description: string, one: Schema[]): Schema => ({
  description,
  anyOf: [...one, { type: 'array', items: { anyOf: one } }],
});

const POINTER: Schema = {
  type: 'string',
  pattern: '^/',
  patternErrorMessage: 'must be a JSON Pointer, such as /content/0/text',
};

const EXTRACTION: Schema = {
  type: 'object',
  additionalProperties: false,
  properties: {
    pattern: text('A regular expression, whose first group or whole match is saved'),
    path: { ...POINTER, description: "Where to look. The default is the result's text" },
    type: { enum: ['string', 'number'], description: 'What to save it as' },
  },
};

/** Every other key is a field of the result, or a pointer into it. */
const EXPECTATION: Schema = {
  type: 'object',
  properties: {
    contains: oneOrMore('A text to find', [text('A text to find'), { type: 'number' }]),
    matches: oneOrMore('A regular expression to find', [text('A regular expression to find')]),
    path: { ...POINTER, description: "Where contains and matches look. The default is the result's text" },
  },
};

const STEP: Schema = {
  type: 'object',
  additionalProperties: false,
  properties: {
    call: text('The tool to call'),
    read: text('The URI of the resource to read'),
    prompt: text('The prompt to get'),
    list: { enum: ['tools', 'prompts', 'resources', 'templates'], description: 'The listing to read, on every page' },
    request: text('Any other method'),
    arguments: object('The arguments of a tool or a prompt'),
    params: object('The params of a request, or more of them for the other steps'),
    elicit: oneOrMore("What the user answers: the form's content, or an action", [
      { type: 'object' },
      { enum: ['accept', 'decline', 'cancel'] },
    ]),
    sample: oneOrMore('What the model answers: its text, or a whole result', [{ type: 'string' }, { type: 'object' }]),
    save: {
      description:
        'Values for later steps to use as ${NAME}, each from a JSON Pointer into the result or from a pattern',
      type: 'object',
      additionalProperties: { anyOf: [POINTER, EXTRACTION] },
    },
    expect: oneOrMore('A text that the result contains, or a part of the result', [
      text('A text to find'),
      EXPECTATION,
    ]),
    fails: { type: 'boolean', description: 'The step is meant to give an error' },
  },
};

export const SCRIPT_SCHEMA: Schema = {
  type: 'object',
  additionalProperties: false,
  required: ['steps'],
  properties: {
    $schema: { type: 'string' },
    era: {
      description: 'auto (the default), legacy, modern, or a protocol version',
      type: 'string',
      pattern: ERA_CHOICE.pattern,
      patternErrorMessage: `must be ${ERA_CHOICE.words}`,
    },
    capabilities: object("The client's capabilities, in place of those that the script's answers imply"),
    roots: { type: 'array', items: { type: 'string' }, description: 'The folders or URIs to give as roots' },
    timeout: { type: ['string', 'number'], description: 'How long a step may take, such as 2m (30s by default)' },
    widgets: { type: 'boolean', description: 'False leaves the MCP App widgets of the called tools unread' },
    steps: { type: 'array', minItems: 1, items: STEP, description: 'What to do, in order' },
  },
};
