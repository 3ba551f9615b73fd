import { STATUS_CODES } from 'node:http';
import { command, type Phrase, phrase } from '../../base/advice.ts';
import { codeOf, McprecError, reasonOf } from '../../base/error.ts';
import { stringField, tryParseJson } from '../../base/json/json.ts';
import { clip, printable } from '../../base/text/printable.ts';
import { parseChallenge } from './challenge.ts';
import type { HttpError } from './messages.ts';

const TRUST = 'If you trust it, set NODE_EXTRA_CA_CERTS to the PEM file of its certificate authority.';
const UNKNOWN_HOST = ['no such host', 'Check the name in the URL.'];
const SELF_SIGNED = ['its certificate is self-signed', TRUST];
const UNKNOWN_ISSUER = ['its certificate comes from an unknown authority', TRUST];
const NO_TLS = ['it does not speak TLS', 'Try http:// in place of https://.'];

/** The cause of each network error, and what to do about it. */
const CAUSES: Record<string, string[]> = {
  ECONNREFUSED: ['connection refused', 'Check that it is running, and on that port.'],
  ECONNRESET: ['the connection was dropped'],
  EPIPE: ['the connection was dropped'],
  ETIMEDOUT: ['the connection timed out'],
  EHOSTUNREACH: ['no route to the host'],
  ENETUNREACH: ['no route to the host'],
  ENOTFOUND: UNKNOWN_HOST,
  EAI_AGAIN: UNKNOWN_HOST,
  DEPTH_ZERO_SELF_SIGNED_CERT: SELF_SIGNED,
  SELF_SIGNED_CERT_IN_CHAIN: UNKNOWN_ISSUER,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNKNOWN_ISSUER,
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: UNKNOWN_ISSUER,
  CERT_HAS_EXPIRED: ['its certificate has expired'],
  CERT_NOT_YET_VALID: ['its certificate is not valid yet'],
  ERR_TLS_CERT_ALTNAME_INVALID: ['its certificate is for another name', 'Use the name that the certificate has.'],
  ERR_SSL_WRONG_VERSION_NUMBER: NO_TLS,
  EPROTO: NO_TLS,
  HPE_INVALID_CONSTANT: ['it does not speak HTTP'],
};

/** A URL for a message: without its user, its query, or a path segment long enough to be a key. */
export function shownUrl({ origin, pathname }: URL): string {
  return origin + pathname.replace(/[^/]{24,}/g, '…');
}

export function cannotReach(url: URL, cause: unknown, proxy?: URL): McprecError {
  const [reason = reasonOf(cause), hint] = CAUSES[codeOf(cause) ?? ''] ?? [];
  const route = proxy ? ` through the proxy ${proxy.origin}` : '';
  return new McprecError(`cannot reach ${shownUrl(url)}${route}: ${reason}`, { code: 'unreachable', hint, cause });
}

/** The scopes that an HTTP error says are lacking; undefined if it is about something else. */
export function lackingScopes({ status, headers }: HttpError): string[] | undefined {
  const challenge = parseChallenge(headers?.['www-authenticate']);
  return (status === 401 || status === 403) && challenge.error === 'insufficient_scope' ? challenge.scopes : undefined;
}

export function describeScopes(scopes: readonly string[]): string {
  if (scopes.length === 0) return 'more scope, and does not say which';
  return `the ${scopes.length === 1 ? 'scope' : 'scopes'} ${scopes.join(' ')}`;
}

/** What to do about an HTTP error when the request had an `Authorization` that is not mcprec's. */
export function credentialHint(error: HttpError): Phrase | undefined {
  const scopes = lackingScopes(error);
  if (scopes) return `The server wants ${describeScopes(scopes)}. Send a token that grants it.`;
  if (error.status !== 401) return undefined;
  return phrase`The Authorization header was refused. Send a valid one, or leave it out to use ${command('login')}.`;
}

/** The part of an error page that is worth repeating. */
function gist(body: string): string | undefined {
  const json = tryParseJson(body);
  const said = stringField(json, 'error', 'message') ?? stringField(json, 'error_description');
  const text = (said ?? stringField(json, 'error') ?? stringField(json, 'message') ?? body).trim();
  return text === '' || text.startsWith('<') ? undefined : printable(clip(text, 200));
}

/** An HTTP error in words that follow the server's name, with `advice`, or else any that the status suggests. */
export function describeStatus({ status, headers = {} }: HttpError, body: string, advice?: Phrase): string {
  const name = STATUS_CODES[status];
  const said = gist(body);
  const hints: Record<number, string | undefined> = {
    401: 'Send a valid credential, as in the header Authorization: Bearer TOKEN.',
    404: /session/i.test(said ?? '') ? undefined : 'Check the path: most servers are at /mcp or /sse.',
    413: 'The request is larger than the server accepts.',
    429: headers['retry-after'] && `Retry-After: ${printable(headers['retry-after'])}`,
  };
  const problem = `answered HTTP ${status}${name ? ` ${name}` : ''}${said && said !== name ? `: ${said}` : ''}`;
  return new McprecError(problem, { code: 'server-failed', hint: advice ?? hints[status] }).message;
}
