import { buildDiscoveryUrls } from '@modelcontextprotocol/sdk/client/auth.js';
import { checkResourceAllowed } from '@modelcontextprotocol/sdk/shared/auth-utils.js';
import { option, type Phrase, phrase } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import { type Json, type JsonObject, listField, stringField } from '../../base/json/json.ts';
import { preferredVersion } from '../../protocol/revisions.ts';
import { type Challenge, splitScopes } from '../http/challenge.ts';
import { shownUrl } from '../http/explain.ts';
import { probe } from './probe.ts';
import { checkedAddress, describeReply, type OAuthTarget, quoted, send } from './request.ts';
import { bareUrl, type TokenIssuer } from './sign-in.ts';

/** How to get a token for a server. */
export interface Discovery {
  tokenIssuer: TokenIssuer;
  /** The authorization server's metadata. Of its addresses, only those in `tokenIssuer` have been checked. */
  metadata: JsonObject;
  /** What the server asks a client to start with. */
  scopes: string[];
}

const failure = (problem: string, hint?: Phrase): McprecError =>
  new McprecError(problem, { code: 'server-failed', hint });

const withoutSlash = (url: string): string => url.replace(/\/$/, '');

export function textsIn(document: Json | undefined, key: string): string[] {
  return listField(document, key).filter((item) => typeof item === 'string');
}

/** The first document that has `key`. Many servers answer an unknown path with a page, a redirect or a 401. */
async function firstDocument(urls: URL[], key: string, target: OAuthTarget): Promise<JsonObject | undefined> {
  for (const url of urls) {
    const headers = { accept: 'application/json', 'mcp-protocol-version': preferredVersion('legacy') };
    const reply = await send(url, { method: 'GET', headers }, target).catch((error: unknown) => {
      if (error instanceof McprecError && error.code === 'server-failed') return undefined;
      throw error;
    });
    if (reply && reply.status >= 500) throw failure(`${shownUrl(url)} answered ${describeReply(reply)}`);
    if (reply?.status === 200 && stringField(reply.json, key) !== undefined) return reply.json;
  }
  return undefined;
}

/** The server's protected resource metadata (RFC 9728): where its challenge says, or else at the well-known paths. */
async function resourceMetadata(target: OAuthTarget, challenge?: Challenge): Promise<JsonObject | undefined> {
  const { origin, pathname, search } = target.url;
  const wellKnown = `${origin}/.well-known/oauth-protected-resource`;
  const named = challenge?.resourceMetadata;
  const addresses = new Set([named ?? [], wellKnown + withoutSlash(pathname) + search, wellKnown].flat());
  const urls = [...addresses].map((address) => checkedAddress(address, "the server's metadata", target));
  const document = await firstDocument(urls, 'resource', target);
  if (!document && named) throw failure(`the server's challenge names ${quoted(named)}, which has no metadata`);
  return document;
}

/** A server that could name another's resource would be given tokens for that one. */
function checkedResource(resource: string, { url }: OAuthTarget): string {
  const requestedResource = `${bareUrl(url)}/`;
  if (URL.canParse(resource) && checkResourceAllowed({ requestedResource, configuredResource: resource })) {
    return resource;
  }
  throw failure(
    `the metadata of ${shownUrl(url)} is for another server, ${quoted(resource)}`,
    'If that is the server you mean, use that URL.',
  );
}

function chooseIssuer(listed: string[], wanted: string | undefined, { url }: OAuthTarget): string {
  // A server of the first revision with OAuth lists none, and is its own authorization server.
  if (listed.length === 0) return wanted ?? url.origin;
  const chosen = listed.find((issuer) => wanted === undefined || withoutSlash(issuer) === withoutSlash(wanted));
  if (chosen !== undefined) return chosen;
  throw failure(`${shownUrl(url)} takes tokens from ${quoted(listed.join(', '))}, and not from ${wanted}`);
}

/**
 * The name that the authorization server must use in its answers (RFC 8414, 3.3). Metadata that gives only the origin
 * of a longer name is taken, as the conformance runner's does, but gains nothing by it: the longer name still counts.
 */
function checkedIssuer(expected: string, metadata: JsonObject, isAssumed: boolean): string {
  const claimed = stringField(metadata, 'issuer') ?? '';
  if (withoutSlash(claimed) === withoutSlash(expected)) return claimed;
  if (withoutSlash(claimed) === new URL(expected).origin) return expected;
  // A server of the first revision with OAuth has its metadata at the root of its authorization server's origin.
  if (isAssumed && claimed.startsWith(`${expected}/`)) return claimed;
  throw failure(
    `the metadata of the authorization server ${quoted(expected)} is for another, ${quoted(claimed)}`,
    isAssumed ? phrase`If you trust that one, name it with ${option('issuer')}.` : undefined,
  );
}

/** What the first revision with OAuth has a client assume of a server without metadata. */
function defaultMetadata(origin: string): JsonObject {
  return {
    issuer: origin,
    authorization_endpoint: `${origin}/authorize`,
    token_endpoint: `${origin}/token`,
    registration_endpoint: `${origin}/register`,
    code_challenge_methods_supported: ['S256'],
  };
}

/** The endpoint under `key`, if the metadata has one. */
export function endpointIn(metadata: JsonObject, key: string, target: OAuthTarget): string | undefined {
  const address = stringField(metadata, key);
  return address ? checkedAddress(address, `the authorization server's ${key}`, target).href : undefined;
}

/**
 * Finds a server's authorization server, which must be `wanted` if that is given. The SDK's own discovery passes over
 * every failure, and drops from OpenID metadata the fields for revocation and for the issuer check.
 */
export async function discover(target: OAuthTarget, wanted?: string): Promise<Discovery> {
  checkedAddress(bareUrl(target.url), 'the server', target);
  const { challenge, failure: probeFailure } = await probe(target);
  const described = await resourceMetadata(target, challenge).catch((error) => Promise.reject(probeFailure ?? error));
  const resource = checkedResource(stringField(described, 'resource') ?? bareUrl(target.url), target);

  const listed = textsIn(described, 'authorization_servers');
  const isAssumed = listed.length === 0 && wanted === undefined;
  const expected = chooseIssuer(listed, wanted, target);
  const issuerUrl = checkedAddress(expected, 'the authorization server', target);
  const urls = buildDiscoveryUrls(issuerUrl).map(({ url }) => url);
  const published = await firstDocument(urls, 'token_endpoint', target);
  if (!published && (described || wanted))
    throw failure(`the authorization server ${quoted(expected)} has no metadata`);
  if (!published && (!challenge || challenge.refusesBearer)) {
    throw probeFailure ?? failure(`${shownUrl(target.url)} asks for no OAuth sign-in, and offers none`);
  }
  const metadata = published ?? defaultMetadata(expected);

  const tokenIssuer: TokenIssuer = {
    issuer: checkedIssuer(expected, metadata, isAssumed),
    tokenEndpoint: endpointIn(metadata, 'token_endpoint', target) ?? `${issuerUrl.origin}/token`,
    revocationEndpoint: endpointIn(metadata, 'revocation_endpoint', target),
    authMethods: textsIn(metadata, 'token_endpoint_auth_methods_supported'),
    resource,
  };
  const supported = splitScopes(textsIn(described, 'scopes_supported').join(' '));
  return { tokenIssuer, metadata, scopes: challenge?.scopes.length ? challenge.scopes : supported };
}
