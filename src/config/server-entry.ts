import type { Schema } from './schema.ts';

type Scalar = string | number | boolean;

/** One server in a config, as clients write it, with its variables unexpanded. */
export interface ServerEntry {
  type?: string;
  command?: string;
  args?: Scalar[];
  env?: Record<string, Scalar | null>;
  envFile?: string;
  cwd?: string;
  url?: string;
  serverUrl?: string;
  httpUrl?: string;
  headers?: Record<string, Scalar>;
  setup?: string;
  cassettes?: string | string[];
  disabled?: boolean;
}

export const URL_KEYS = ['httpUrl', 'url', 'serverUrl'] as const;

/** Which of the clients' names for it a remote server's URL has. */
export function urlKeyOf(entry: ServerEntry): (typeof URL_KEYS)[number] {
  return URL_KEYS.find((key) => entry[key] !== undefined) ?? 'url';
}

/** VS Code reaches HTTP servers on a Unix socket or a named pipe by such URLs. */
export const isSocketUrl = (url: string): boolean => /^(?:unix|pipe):/i.test(url);

const SCALAR = ['string', 'number', 'boolean'] as const;

/** Clients add keys of their own to an entry, so it is open. */
export const entrySchema: Schema = {
  type: 'object',
  properties: {
    type: {
      description: 'The transport. mcprec finds it by itself, unless an entry has both a command and a url.',
      type: 'string',
      examples: ['stdio', 'http'],
    },
    command: { description: 'The program to launch.', type: 'string', minLength: 1 },
    args: { description: "The program's arguments.", type: 'array', items: { type: SCALAR } },
    env: {
      description: "Added to the program's environment.",
      type: 'object',
      additionalProperties: { type: [...SCALAR, 'null'] },
    },
    envFile: { description: 'A .env file with more of the environment.', type: 'string' },
    cwd: { description: "The working folder. By default, the config's project folder.", type: 'string' },
    url: {
      description: 'The address of a server that is reached over HTTP. With a command, that is started first.',
      type: 'string',
      minLength: 1,
    },
    serverUrl: { description: "Windsurf's name for url.", type: 'string', minLength: 1 },
    httpUrl: { description: "Gemini CLI's name for url.", type: 'string', minLength: 1 },
    headers: { description: 'Sent with each HTTP request.', type: 'object', additionalProperties: { type: SCALAR } },
    setup: {
      description: "A shell command that resets the server's data. It runs before each session of a script or a check.",
      type: 'string',
      minLength: 1,
    },
    cassettes: {
      description: 'The files, folders or globs that a bare `mcprec verify` plays. By default, cassettes/NAME.*.',
      type: ['string', 'array'],
      minLength: 1,
      items: { type: 'string', minLength: 1 },
    },
    disabled: { description: 'Leaves the server out of `mux`, `wrap` and a bare `verify`.', type: 'boolean' },
  },
};

export const SERVERS_SCHEMA: Schema = {
  description: 'Servers by name, for --server and `mcprec mux`, in the shape that MCP clients use.',
  type: 'object',
  additionalProperties: entrySchema,
};
