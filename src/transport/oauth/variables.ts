import { McprecError } from '../../base/error.ts';
import { splitScopes } from '../http/challenge.ts';
import { coveringUrls, filedUrl, type OAuthClient } from './sign-in.ts';

/** The client that the environment gives for one server. */
export interface ClientCredentials {
  /** What the names of its variables begin with, such as `MCPREC_OAUTH_`. */
  prefix: string;
  client: OAuthClient;
  scopes: string[];
  issuer?: string;
}

/** A label, as in MCPREC_OAUTH_NOTES_URL, lets several servers each have a set. */
const URL_VARIABLE = /^MCPREC_OAUTH_(?:\w+_)?URL$/;

const read = (name: string): string | undefined => process.env[name]?.trim() || undefined;

function urlIn(variable: string): string | undefined {
  const text = read(variable);
  if (text === undefined) return undefined;
  if (/^https?:\/\//i.test(text) && URL.canParse(text)) return filedUrl(new URL(text));
  throw new McprecError(`${variable} must be a server's URL, such as https://notes.example/mcp`, { code: 'usage' });
}

function unset(names: string, prefix: string): McprecError {
  return new McprecError(`${prefix}URL names this server, but ${names} is not set, or is empty`, {
    code: 'missing-requirement',
  });
}

/** The client credentials that are bound to the server at `url`. Those for any other server are never read. */
export function credentialsFor(url: URL): ClientCredentials | undefined {
  const variables = Object.keys(process.env).filter((name) => URL_VARIABLE.test(name));
  const [variable] = coveringUrls(url).flatMap((covering) => variables.filter((name) => urlIn(name) === covering));
  if (variable === undefined) return undefined;

  const prefix = variable.slice(0, -'URL'.length);
  const id = read(`${prefix}CLIENT_ID`);
  const secret = read(`${prefix}CLIENT_SECRET`);
  // Some CI systems keep a variable on one line.
  const privateKey = read(`${prefix}PRIVATE_KEY`)?.replaceAll('\\n', '\n');
  if (id === undefined) throw unset(`${prefix}CLIENT_ID`, prefix);
  if (secret === undefined && privateKey === undefined) {
    throw unset(`${prefix}CLIENT_SECRET (or ${prefix}PRIVATE_KEY)`, prefix);
  }
  const scopes = splitScopes(read(`${prefix}SCOPE`));
  return { prefix, client: { id, secret, privateKey }, scopes, issuer: read(`${prefix}ISSUER`) };
}
