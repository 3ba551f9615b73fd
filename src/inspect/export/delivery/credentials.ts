import { unescape as percentDecode } from 'node:querystring';
import { type Phrase, phrase } from '../../../base/advice.ts';
import { McprecError } from '../../../base/error.ts';

/** Parses a URL that may hold a password, and so is never quoted in an error. */
export function parseSecretUrl(what: Phrase, text: string, example: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  // A bare / ? or # in a password ends the host early: the rest would be shown as a path, and the user dialled as a host.
  if (!url || `${url.pathname}${url.search}${url.hash}`.includes('@')) {
    throw new McprecError(phrase`${what} is not a valid URL`, {
      code: 'usage',
      hint: `It looks like ${example}\nIn a user or password, write / as %2F, ? as %3F, # as %23 and @ as %40.`,
    });
  }
  return url;
}

/** A URL without the parts that can hold credentials. */
export function publicUrl({ protocol, host, pathname }: URL): string {
  return `${protocol}//${host}${pathname}`;
}

/** The passwords and tokens in a URL, both as written and decoded. */
export function secretsIn(url: URL): string[] {
  const inQuery = [...url.searchParams].filter(([key]) => /pass|token|secret|key$/i.test(key));
  const forms = [url.password, percentDecode(url.password), ...inQuery.map(([, value]) => value)];
  return [...new Set(forms)].filter((form) => form !== '');
}

/** What a driver or a server said, without any of `secrets`. */
export function withoutSecrets(text: string, secrets: readonly string[]): string {
  return secrets.reduce((safe, secret) => safe.replaceAll(secret, '***'), text);
}
