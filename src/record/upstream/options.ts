import { names, texts, toggle } from '../../config/options/kinds.ts';
import type { OptionTable } from '../../config/options/table.ts';

export interface UpstreamOptions {
  /** Also records the HTTP requests that the server makes. Each of the other `upstream` options implies it. */
  upstream?: boolean;
  /** Records only these hosts: `api.example.com`, `*.example.com` or `localhost:8080`. */
  upstreamHosts?: readonly string[];
  /** Hosts whose traffic passes unrecorded. */
  upstreamSkipHosts?: readonly string[];
  /**
   * For a server that ignores proxies: the variables in which it takes a base URL, each as `VARIABLE=URL`, or as
   * `VARIABLE` where the server has that set. It gets a loopback address that stands for the URL.
   */
  upstreamBase?: readonly string[];
}

export const UPSTREAM_OPTIONS: OptionTable<UpstreamOptions> = {
  upstream: { ...toggle({ help: 'Also record the HTTP requests that the server makes' }), config: true },
  upstreamHosts: {
    ...names({
      name: 'upstream-host',
      value: 'HOST',
      help: 'Record upstream requests only to this host; * matches anything',
    }),
    config: true,
  },
  upstreamSkipHosts: {
    ...names({ name: 'upstream-skip-host', value: 'HOST', help: 'Pass upstream requests to this host unrecorded' }),
    config: true,
  },
  upstreamBase: {
    ...texts({
      value: 'VARIABLE=URL',
      help: 'For a server that ignores proxies, set this variable to an address that stands for the URL',
    }),
    config: true,
  },
};

/** Just these, of a caller's options. */
export function upstreamOptionsIn({
  upstream,
  upstreamHosts,
  upstreamSkipHosts,
  upstreamBase,
}: UpstreamOptions): UpstreamOptions {
  return { upstream, upstreamHosts, upstreamSkipHosts, upstreamBase };
}

export function recordsUpstream({
  upstream,
  upstreamHosts,
  upstreamSkipHosts,
  upstreamBase,
}: UpstreamOptions): boolean {
  return upstream ?? [upstreamHosts, upstreamSkipHosts, upstreamBase].some((list) => list?.length);
}
