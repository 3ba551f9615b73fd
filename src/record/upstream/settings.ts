import { option, phrase } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import type { Environment } from '../../transport/target.ts';
import type { BaseSetting } from '../../transport/upstream/base-address.ts';
import type { HostChoice } from '../../transport/upstream/destination.ts';
import type { UpstreamOptions } from './options.ts';

export interface UpstreamSettings extends HostChoice {
  bases: BaseSetting[];
}

const HOST_PATTERN = /^(?:[\w*.-]+|\[[\da-f:.*]+\])(?::[\d*]+)?$/i;

function hostPatterns(name: 'upstreamHosts' | 'upstreamSkipHosts', options: UpstreamOptions): string[] | undefined {
  const patterns = options[name] ?? [];
  const wrong = patterns.find((pattern) => !HOST_PATTERN.test(pattern));
  if (wrong === undefined) return patterns.length > 0 ? [...patterns] : undefined;
  const host = (URL.canParse(wrong) && new URL(wrong).host) || 'api.example.com';
  throw new McprecError(phrase`${option(name)} takes a host, with or without a port, and no scheme or path`, {
    code: 'usage',
    hint: phrase`For example: ${option(name, [host])}`,
  });
}

function baseSetting(text: string, env: Environment): BaseSetting {
  const [, variable, given] = /^([a-z_]\w*)(?:=(.*))?$/is.exec(text) ?? [];
  const url = given ?? (variable && env[variable]);
  if (variable && url && /^https?:\/\//i.test(url) && URL.canParse(url)) return { variable, url };
  const problem = variable
    ? phrase`${option('upstreamBase')} has no http:// or https:// URL for ${variable}`
    : phrase`${option('upstreamBase')} must begin with the name of a variable`;
  const example = `${variable ?? 'API_URL'}=https://api.example.com`;
  throw new McprecError(problem, { code: 'usage', hint: phrase`For example: ${option('upstreamBase', [example])}` });
}

/** Checks the options. `env` is the server's. */
export function upstreamSettings(options: UpstreamOptions, env: Environment): UpstreamSettings {
  return {
    hosts: hostPatterns('upstreamHosts', options),
    skipHosts: hostPatterns('upstreamSkipHosts', options),
    bases: (options.upstreamBase ?? []).map((text) => baseSetting(text, env)),
  };
}
