/** What a `WWW-Authenticate` header says about bearer tokens. */
export interface Challenge {
  /** Whether the server names a scheme, and none of its schemes is Bearer. */
  refusesBearer: boolean;
  error?: string;
  scopes: string[];
  /** The URL of the server's protected resource metadata. */
  resourceMetadata?: string;
}

/** A scheme, or a parameter with its value, quoted or bare. */
const ITEM = /([^\s,="]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g;
/** The characters that RFC 6749 allows in a scope. */
const SCOPE = /^[\x21\x23-\x5b\x5d-\x7e]+$/;

export function splitScopes(text = ''): string[] {
  return [...new Set(text.split(/\s+/))].filter((scope) => SCOPE.test(scope));
}

/** Reads the Bearer challenge of a header, which may hold challenges of other schemes too. */
export function parseChallenge(header = ''): Challenge {
  const schemes: string[] = [];
  const parameters = new Map<string, string>();
  for (const [, name = '', quoted, bare] of header.matchAll(ITEM)) {
    const value = quoted?.replace(/\\(.)/g, '$1') ?? bare;
    if (value === undefined) schemes.push(name.toLowerCase());
    else if (schemes.at(-1) === 'bearer') parameters.set(name.toLowerCase(), value);
  }
  return {
    refusesBearer: schemes.length > 0 && !schemes.includes('bearer'),
    error: parameters.get('error'),
    scopes: splitScopes(parameters.get('scope')),
    resourceMetadata: parameters.get('resource_metadata'),
  };
}
