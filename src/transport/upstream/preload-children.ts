import type * as Children from 'node:child_process';
import type { PreloadStep } from './preload.ts';

export interface ChildrenSettings {
  /** The variables that name the proxy. */
  proxy: Record<string, string>;
  /** Those that name the authority and the preload. */
  others: Record<string, string>;
}

/**
 * Hides the proxy variables from a Node server, whose sockets are redirected anyway, and gives them to its children.
 * A client that sees them behaves differently: axios, for one, drops its agent's TLS settings.
 */
export const keepProxyForChildren: PreloadStep<ChildrenSettings> = (load, { proxy, others }) => {
  type Variables = Record<string, string | undefined>;
  type Spawn = (this: unknown, ...args: unknown[]) => unknown;
  const children = load('child_process') as typeof Children;
  for (const [name, value] of Object.entries(proxy)) if (process.env[name] === value) delete process.env[name];

  /** What a child's variables lack. One that the server gave a proxy of its own keeps that. */
  function missingFrom(names: string[]): [string, string][] {
    const hasOwnProxy = names.some((name) => /^(https?|all)_proxy$/i.test(name));
    return Object.entries({ ...others, ...(hasOwnProxy ? {} : proxy) }).filter(([name]) => !names.includes(name));
  }

  const prototype = children.ChildProcess.prototype as unknown as { spawn: Spawn };
  const { spawn } = prototype;
  prototype.spawn = function (given) {
    const { envPairs } = given as { envPairs?: string[] };
    const names = envPairs?.map((pair) => pair.slice(0, pair.indexOf('='))) ?? [];
    envPairs?.push(...missingFrom(names).map((pair) => pair.join('=')));
    return spawn.call(this, given);
  };

  // These don't go through a ChildProcess.
  for (const name of ['spawnSync', 'execSync', 'execFileSync'] as const) {
    const original = children[name] as Spawn;
    const withVariables: Spawn = (program, ...rest) => {
      const options = rest.find((arg) => arg && !Array.isArray(arg)) as { env?: Variables } | undefined;
      const own = options?.env ?? process.env;
      const env = { ...own, ...Object.fromEntries(missingFrom(Object.keys(own))) };
      return original(program, ...rest.filter(Array.isArray), { ...options, env });
    };
    Object.assign(children, { [name]: withVariables });
  }
  (load('module') as { syncBuiltinESMExports(): void }).syncBuiltinESMExports();
};
