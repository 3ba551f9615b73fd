import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { getOrAdd } from '../../base/maps.ts';
import type { Environment } from '../target.ts';
import { preloadLine } from './preload.ts';
import { keepProxyForChildren } from './preload-children.ts';
import type { ChildTrust } from './trust.ts';
import { hasForeignProxy, hasUserProxy } from './user-proxy.ts';

const PRELOAD_FILE = 'preload.cjs';

export interface ChildSettings {
  /** What the server would have had. */
  env: Environment;
  proxyUrl: string;
  authority: string;
  trust: ChildTrust;
  preload: string;
}

export interface ChildEnvironment {
  /** To add to the server's own. */
  variables: Record<string, string>;
  /** Deletes the files that they name. */
  remove(): void;
}

function proxyVariables({ env, proxyUrl }: ChildSettings): Record<string, string> {
  if (hasForeignProxy(env)) return {};
  // The user's exceptions are recorded too. The proxy applies them when it dials.
  const upper = { HTTP_PROXY: proxyUrl, HTTPS_PROXY: proxyUrl, NO_PROXY: '' };
  return { ...upper, http_proxy: proxyUrl, https_proxy: proxyUrl, no_proxy: '' };
}

/** NODE_OPTIONS is split at spaces, and inside quotes a backslash escapes. */
const quoted = (path: string): string => `"${path.replace(/["\\]/g, '\\$&')}"`;

/** The variables that lead a server to the proxy, with their files in a folder that only this user can read. */
export function childEnvironment(settings: ChildSettings): ChildEnvironment {
  const folder = mkdtempSync(join(tmpdir(), 'mcprec-upstream-'));
  const remove = (): void => {
    process.off('exit', remove);
    rmSync(folder, { recursive: true, force: true });
  };
  process.on('exit', remove);
  const write = (name: string, text: string): string => {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  };

  const others: Record<string, string> = {};
  const bundles = new Map<string[], string>();
  for (const [variable, certificates] of settings.trust.byVariable) {
    const writeBundle = (): string => write(`${variable}.pem`, [...certificates, settings.authority].join('\n'));
    others[variable] = getOrAdd(bundles, certificates, writeBundle);
  }
  others.NODE_OPTIONS = `--require ${quoted(join(folder, PRELOAD_FILE))}`;
  const proxy = proxyVariables(settings);
  // A Node client that would have used the user's proxy must see ours in its place.
  const forChildren = hasUserProxy(settings.env) ? '' : preloadLine(keepProxyForChildren, { proxy, others });
  write(PRELOAD_FILE, settings.preload + forChildren);

  // The preload comes first, so that what the user's own preloads send is seen too.
  const nodeOptions = `${others.NODE_OPTIONS} ${settings.env.NODE_OPTIONS ?? ''}`.trim();
  return { variables: { ...proxy, ...others, NODE_OPTIONS: nodeOptions }, remove };
}
