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

export function recordsUpstream({
  upstream,
  upstreamHosts,
  upstreamSkipHosts,
  upstreamBase,
}: UpstreamOptions): boolean {
  return upstream ?? [upstreamHosts, upstreamSkipHosts, upstreamBase].some((list) => list?.length);
}
