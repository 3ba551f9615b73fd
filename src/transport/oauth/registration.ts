import { registerClient } from '@modelcontextprotocol/sdk/client/auth.js';
import type { OAuthMetadata } from '@modelcontextprotocol/sdk/shared/auth.js';
import { option, type Phrase, phrase } from '../../base/advice.ts';
import { McprecError } from '../../base/error.ts';
import { VERSION } from '../../base/version.ts';
import { type Discovery, endpointIn, textsIn } from './discovery.ts';
import { OAuthRefusal, type OAuthTarget, quoted, throughSdk } from './request.ts';
import type { OAuthClient } from './sign-in.ts';

/** A program on the user's machine can keep no secret, so it goes without one where it may. */
const AUTH_METHODS = ['none', 'client_secret_basic', 'client_secret_post'];

function needsClient(problem: string, { metadata }: Discovery): McprecError {
  const given = phrase`Register a client there, and give it with ${option('clientId')} and ${option('redirectUrl')}.`;
  const document = phrase`\nOr give the address of a client ID metadata document with ${option('clientMetadataUrl')}.`;
  const hint: Phrase = metadata.client_id_metadata_document_supported === true ? phrase`${given}${document}` : given;
  return new McprecError(problem, { code: 'missing-requirement', hint });
}

/** Registers mcprec as a new client (RFC 7591). */
export async function register(
  discovery: Discovery,
  redirectUri: string,
  scopes: readonly string[],
  target: OAuthTarget,
): Promise<OAuthClient> {
  const { issuer, authMethods } = discovery.tokenIssuer;
  const endpoint = endpointIn(discovery.metadata, 'registration_endpoint', target);
  if (endpoint === undefined)
    throw needsClient(`${quoted(issuer)} does not let clients register themselves`, discovery);

  const grants = textsIn(discovery.metadata, 'grant_types_supported');
  const canRefresh = grants.length === 0 || grants.includes('refresh_token');
  const clientMetadata = {
    client_name: 'mcprec',
    software_version: VERSION,
    application_type: 'native',
    redirect_uris: [redirectUri],
    response_types: ['code'],
    grant_types: canRefresh ? ['authorization_code', 'refresh_token'] : ['authorization_code'],
    token_endpoint_auth_method: AUTH_METHODS.find((method) => authMethods.includes(method)) ?? 'none',
  };
  // Registering reads nothing else of the metadata.
  const metadata = { registration_endpoint: endpoint } as OAuthMetadata;
  const scope = scopes.join(' ') || undefined;
  try {
    const registered = await throughSdk('a client', target, (fetchFn) =>
      registerClient(issuer, { metadata, clientMetadata, scope, fetchFn }),
    );
    const { client_id: id, client_secret: secret, token_endpoint_auth_method: authMethod } = registered;
    return { id, secret, authMethod };
  } catch (error) {
    throw error instanceof OAuthRefusal ? needsClient(`could not register: ${error.message}`, discovery) : error;
  }
}
