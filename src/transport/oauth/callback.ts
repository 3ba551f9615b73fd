import type { ServerResponse } from 'node:http';
import { option, phrase } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import { serveHttp } from '../http/to-client/serve.ts';
import { deferred } from '../waiting.ts';

const DEFAULT_REDIRECT = 'http://127.0.0.1:0/callback';
const LOOPBACK_HOSTS: Record<string, string> = { '127.0.0.1': '127.0.0.1', localhost: '127.0.0.1', '[::1]': '::1' };

/** The page may quote the authorization server, so it is plain text, which a browser can't take for anything else. */
const PAGE_HEADERS = {
  'content-type': 'text/plain; charset=utf-8',
  'x-content-type-options': 'nosniff',
  'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'",
  'cache-control': 'no-store',
  connection: 'close',
};

/** The loopback address that the browser comes back to. */
export interface Callback {
  redirectUri: string;
  /** The query of the first request that has the right `state`. Its page waits for `close`. */
  answer: Promise<URLSearchParams>;
  /** Shows `outcome` in the browser, if that has come back, and frees the port. */
  close(outcome: string): Promise<void>;
}

export function parseRedirect(given: string = DEFAULT_REDIRECT): URL {
  const url = URL.canParse(given) ? new URL(given) : undefined;
  if (url?.protocol === 'http:' && Object.hasOwn(LOOPBACK_HOSTS, url.hostname) && url.hash === '') return url;
  const example = 'http://127.0.0.1:8976/callback';
  throw new McprecError(
    phrase`${option('redirectUrl')} must be an http:// address on this machine, such as ${example}`,
    {
      code: 'usage',
    },
  );
}

function show(response: ServerResponse, status: number, text: string): void {
  response.writeHead(status, PAGE_HEADERS).end(`${text}\n`);
}

/** Listens for the browser's return. Any page can send a browser here, so a request without `state` changes nothing. */
export async function listenForCallback(state: string, given?: string): Promise<Callback> {
  const url = parseRedirect(given);
  const answer = deferred<URLSearchParams>();
  const waiting: ServerResponse[] = [];
  const address = { host: LOOPBACK_HOSTS[url.hostname], port: Number(url.port || 80) };
  const server = await serveHttp((request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? '', url);
    if (pathname !== url.pathname) return show(response, 404, 'There is nothing here.');
    if (searchParams.get('state') !== state) {
      return show(response, 400, 'This is not the answer to the sign-in that mcprec is waiting for.');
    }
    waiting.push(response);
    answer.resolve(searchParams);
  }, address);

  // Authorization servers compare the text, so one that was given with its port stays as it was written.
  const isExact = given !== undefined && address.port !== 0;
  url.port = new URL(server.origin).port;
  return {
    redirectUri: isExact ? given : url.href,
    answer: answer.promise,
    close(outcome) {
      for (const response of waiting) show(response, 200, outcome);
      return server.close();
    },
  };
}
