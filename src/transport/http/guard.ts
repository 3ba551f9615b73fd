import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { option, phrase, type Voice } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import { clip, printable } from '../../base/text/printable.ts';

/** Carries the listener's token when `Authorization` is meant for the server behind it. */
const TOKEN_HEADER = 'mcprec-token';
/** Carries it for a client that can be given nothing but a URL. */
export const TOKEN_PARAMETER = 'token';

export interface GuardOptions {
  /** Names that `Host` and `Origin` may have besides loopback, on any port. `*.example.com` admits its subdomains. */
  allowHosts?: readonly string[];
  /** Required of every request: as a bearer token, in `Mcprec-Token`, or as `?token=`. */
  token?: string;
}

interface GuardSettings extends GuardOptions {
  /** Words the advice to admit a name. Without it there is none, for a listener that can't admit any. */
  voice?: Voice;
}

/** Why a request is turned away, and the response to give it. */
export interface Refusal {
  status: number;
  message: string;
  headers?: Record<string, string>;
}

type GuardedRequest = Pick<IncomingMessage, 'headers' | 'url' | 'method'>;

/** Whether a URL's hostname is this machine. */
export function isLoopback(hostname: string): boolean {
  if (hostname.startsWith('127.')) return isIP(hostname) === 4;
  return hostname === 'localhost' || hostname === '[::1]' || hostname.endsWith('.localhost');
}

/** The hostname in `host[:port]` or a URL; undefined if it is neither. */
function hostnameIn(text: string): string | undefined {
  const url = text.includes('://') ? text : `http://${isIP(text) === 6 ? `[${text}]` : text}`;
  if (!URL.canParse(url) || text.includes('@')) return undefined;
  return new URL(url).hostname.replace(/\.$/, '');
}

function allowedName(text: string): string {
  const name = hostnameIn(text);
  if (name && /^((\*\.)?[\w-]+(\.[\w-]+)*|\[.+\])$/.test(name)) return name;
  throw new McprecError(
    phrase`${option('allowHosts')} must be a name such as tunnel.example.com, not ${JSON.stringify(text)}`,
    {
      code: 'usage',
      hint: 'Only a leading *. is a wildcard, as in *.example.com.',
    },
  );
}

/** Whether a browser is asking what it may send, which it does without credentials. */
export function isPreflight({ method, headers }: GuardedRequest): boolean {
  return method === 'OPTIONS' && headers['access-control-request-method'] !== undefined;
}

/** Looks for the token, and takes it out of the request so that it travels no further. */
function takeToken(request: GuardedRequest, token: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  const fits = (given: unknown): boolean => typeof given === 'string' && timingSafeEqual(digest(given), digest(token));
  const { headers, url = '' } = request;
  let found = fits(headers[TOKEN_HEADER]);
  delete headers[TOKEN_HEADER];
  if (fits(/^bearer +(.+)/i.exec(headers.authorization ?? '')?.[1])) {
    found = true;
    delete headers.authorization;
  }
  const mark = url.indexOf('?');
  const pairs = mark < 0 ? [] : url.slice(mark + 1).split('&');
  const rest = pairs.filter((pair) => !fits(new URLSearchParams(pair).get(TOKEN_PARAMETER)));
  if (rest.length === pairs.length) return found;
  request.url = url.slice(0, mark) + (rest.length > 0 ? `?${rest.join('&')}` : '');
  return true;
}

/**
 * Keeps web pages and other machines away from a local listener. The function it returns gives the refusal for a
 * request, or undefined to admit it; an admitted request no longer holds the token.
 *
 * @example
 * const refusal = createGuard({ allowHosts: ['tunnel.example.com'], token })(request);
 */
export function createGuard({
  allowHosts = [],
  token,
  voice,
}: GuardSettings = {}): (request: GuardedRequest) => Refusal | undefined {
  const names = allowHosts.map(allowedName);
  const admits = (name: string): boolean =>
    isLoopback(name) || names.some((it) => (it.startsWith('*.') ? name.endsWith(it.slice(1)) : name === it));
  const check = (header: 'Host' | 'Origin', value: string): Refusal | undefined => {
    const name = hostnameIn(value);
    if (name && admits(name)) return undefined;
    const canAdmit = voice && name && name !== 'null';
    const remedy = canAdmit ? `; to admit it, add ${voice(option('allowHosts', [clip(name, 255)]))}` : '';
    return { status: 403, message: printable(`the ${header} "${clip(value, 255)}" is not allowed${remedy}`) };
  };
  // Nearly every request has the Host of the one before, and parsing it shows in a proxy's latency.
  let admitted: string | undefined;

  return (request) => {
    const { host = '', origin } = request.headers;
    const foreign = host === admitted ? undefined : check('Host', host);
    if (foreign) return foreign;
    admitted = host;
    const refusal = origin === undefined ? undefined : check('Origin', origin);
    if (refusal || token === undefined || takeToken(request, token)) return refusal;
    return {
      status: 401,
      message: 'the token is missing or wrong; send it as a bearer token in the Authorization header',
      headers: { 'www-authenticate': 'Bearer realm="mcprec"' },
    };
  };
}
