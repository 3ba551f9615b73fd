import { McprecError } from '../../base/error.ts';
import { parseDuration } from '../../base/text/quantity.ts';
import { demand, text, texts, toggle } from '../options/kinds.ts';
import type { OptionSpec, OptionTable, TypedFlag } from '../options/table.ts';
import { expand } from '../variables.ts';

export interface ListenOptions {
  /** By default a free one. */
  port?: number;
  /** By default 127.0.0.1. */
  host?: string;
  /** Names that `Host` and `Origin` may have besides loopback. `*.example.com` admits its subdomains. */
  allowHosts?: readonly string[];
  /** A bearer token that every request must bring. */
  token?: string;
  /** How long a session with no open stream may be silent before it ends. The default is ten minutes. */
  idleTimeoutMs?: number;
}

const LEAST_IDLE_MS = 100;

export const PORT: OptionSpec<number> = { schema: { type: 'integer', minimum: 0, maximum: 65_535 } };

export const TOKEN: OptionSpec<string> = {
  schema: { type: 'string' },
  check: (name, token) => demand(/^[\x21-\x7e]+$/.test(token), name, 'one word of visible ASCII characters'),
};

export function expandToken({ name, text }: TypedFlag): string {
  const fail = (problem: string, hint: string): Error =>
    new McprecError(`${problem}, which ${name} needs`, { code: 'missing-requirement', hint });
  return expand(text, { env: process.env, used: {}, fail });
}

function parseIdleTimeout({ name, text }: TypedFlag): number {
  const ms = parseDuration(name, text);
  demand(ms >= LEAST_IDLE_MS, name, `${LEAST_IDLE_MS}ms or more, such as 30s, not ${text}`);
  return ms;
}

export interface LendOption {
  /** Lets clients that bring no `Authorization` use your sign-in to the server. It needs `token`. */
  lendSignIn?: boolean;
}

/** For a recorder that faces HTTP clients. */
export const LEND_OPTION: OptionTable<LendOption> = {
  lendSignIn: toggle({ help: 'With --listen and --token, let clients use your sign-in to the server' }),
};

/** For whatever faces HTTP clients. */
export const LISTEN_OPTIONS: OptionTable<ListenOptions> = {
  port: { ...PORT, typedAs: '--listen PORT' },
  host: { ...text(), typedAs: '--listen HOST:PORT' },
  allowHosts: texts({ name: 'allow-host', value: 'NAME', help: "Also admit this Host and Origin, such as a tunnel's" }),
  token: {
    ...TOKEN,
    flag: {
      value: 'TOKEN',
      help: 'Require this bearer token; ${VAR} is read from the environment',
      parse: expandToken,
    },
  },
  idleTimeoutMs: {
    schema: { type: 'number', minimum: LEAST_IDLE_MS },
    flag: {
      value: 'DURATION',
      help: 'End a session that is silent and has no open stream (default 10m)',
      parse: parseIdleTimeout,
    },
  },
};
