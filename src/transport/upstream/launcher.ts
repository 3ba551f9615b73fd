import type { IncomingHttpHeaders } from 'node:http';
import type { Environment } from '../target.ts';

/** How package managers begin their `User-Agent`. */
const CLIENTS = /^(?:npm|pnpm|yarn|corepack|uv|pip|pipx|poetry|pdm|cargo|composer|rubygems|bundler|nuget)[/ ]/i;
/** What only a package manager asks for. Bun and Deno send the same `User-Agent` for a server's own requests. */
const PACKAGE_TYPES = /application\/vnd\.(?:npm\.install|pypi\.simple)/;
const REGISTRY_VARIABLE =
  /^(?:npm_config_(?:.+:)?registry|(?:yarn|bun_config|corepack)_(?:npm_)?registry(?:_server)?|(?:uv|pip)_(?:default_|extra_)?index(?:_url)?|goproxy)$/i;
/** Go's own client has the `User-Agent` of every Go program, so it is told by the module proxy's protocol. */
const GO_MODULE_PATH = /\/@v\/(?:list|[^/]+\.(?:info|mod|zip))$|\/@latest$|\/sumdb\//;

function registriesIn(env: Environment): string[] {
  const values = Object.keys(env).flatMap((name) => (REGISTRY_VARIABLE.test(name) ? [env[name] ?? ''] : []));
  const urls = values.flatMap((value) => value.match(/https?:\/\/[^\s,|]+/g) ?? []).filter((url) => URL.canParse(url));
  return urls.map((url) => new URL(url)).map(({ origin, pathname }) => origin + pathname.replace(/\/?$/, '/'));
}

/**
 * Makes the test for whether a request is a package manager's, by its client or its configured registry. Such a request
 * is a launcher's download only until the server has answered for the first time.
 */
export function packageRequestTest(env: Environment): (url: string, headers: IncomingHttpHeaders) => boolean {
  const registries = registriesIn(env);
  return (url, { 'user-agent': client = '', accept = '' }) => {
    if (CLIENTS.test(client) || PACKAGE_TYPES.test(accept)) return true;
    if (client.startsWith('Go-http-client/') && GO_MODULE_PATH.test(url)) return true;
    if (/^(?:Bun|Deno)\//.test(client) && /\/-\/[^/]+\.tgz$/.test(url)) return true;
    return registries.some((registry) => url.startsWith(registry));
  };
}
