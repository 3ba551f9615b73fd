import { startAuthorization } from '@modelcontextprotocol/sdk/client/auth.js';
import { McprecError } from '../../base/error.ts';
import { type Discovery, endpointIn, textsIn } from './discovery.ts';
import { type OAuthTarget, quoted } from './request.ts';

/** What a person is asked to allow. */
export interface AuthorizationRequest {
  clientId: string;
  redirectUri: string;
  scopes: readonly string[];
  state: string;
}

const failure = (problem: string): McprecError => new McprecError(problem, { code: 'server-failed' });

/** Where a person signs in. The specification has a client refuse a server that does not promise PKCE. */
export function authorizationEndpoint({ metadata, tokenIssuer }: Discovery, target: OAuthTarget): string {
  const name = `the authorization server ${quoted(tokenIssuer.issuer)}`;
  const endpoint = endpointIn(metadata, 'authorization_endpoint', target);
  if (endpoint === undefined) throw failure(`${name} has no sign-in for people: it names no authorization_endpoint`);
  if (textsIn(metadata, 'code_challenge_methods_supported').includes('S256')) return endpoint;
  throw failure(`${name} does not list S256 in code_challenge_methods_supported, and MCP requires PKCE`);
}

/** The address to send the browser to, and the PKCE verifier that goes with it. */
export function authorizationAddress(
  endpoint: string,
  { tokenIssuer: { issuer, tokenEndpoint, resource } }: Discovery,
  { clientId, redirectUri, scopes, state }: AuthorizationRequest,
): Promise<{ authorizationUrl: URL; codeVerifier: string }> {
  return startAuthorization(issuer, {
    metadata: {
      issuer,
      authorization_endpoint: endpoint,
      token_endpoint: tokenEndpoint,
      response_types_supported: ['code'],
    },
    clientInformation: { client_id: clientId },
    redirectUrl: redirectUri,
    scope: scopes.join(' '),
    state,
    resource,
  });
}

/** The code in the browser's answer. The issuer is checked first (RFC 9207): another's error must not even be shown. */
export function codeIn(answer: URLSearchParams, { metadata, tokenIssuer: { issuer } }: Discovery): string {
  const named = answer.get('iss');
  if (named === null && metadata.authorization_response_iss_parameter_supported === true) {
    throw failure(`the answer does not say that it is from ${quoted(issuer)}, which promises that it will`);
  }
  if (named !== null && named !== issuer) {
    throw failure(`the answer is from ${quoted(named)}, and not from ${quoted(issuer)}`);
  }
  const error = answer.get('error');
  if (error !== null) {
    const said = [error, answer.get('error_description')].filter(Boolean).join(': ');
    throw failure(`the sign-in was refused: ${quoted(said)}`);
  }
  const code = answer.get('code');
  if (!code) throw failure('the browser came back without a code');
  return code;
}
