import { createPrivateKey } from 'node:crypto';
import { isUuid } from '../../base/tokens/generated.ts';
import { SHAPES } from '../../redact/shapes.ts';

/** Anything shorter may be a password, whose length is worth keeping secret. */
const MIN_GENERATED = 20;
const ALPHABETS = { digits: /^\d+$/, hex: /^[\da-f]+$/, upper: /^[A-Z\d]+$/, alnum: /^[\w.+/=~-]+$/ };

function keyShape(secret: string): string | undefined {
  const isEscaped = secret.includes('\\n');
  try {
    const { asymmetricKeyType } = createPrivateKey(secret.replaceAll('\\n', '\n'));
    return `{${isEscaped ? 'escaped-key' : 'key'}:${asymmetricKeyType}}`;
  } catch {
    return undefined;
  }
}

/** The part that every token of its kind begins with, such as `ghp_`. */
function publicPrefix(secret: string): string {
  const known = SHAPES.flatMap(({ starts }) => starts).filter((start) => secret.startsWith(start));
  const [longest] = known.sort((a, b) => b.length - a.length);
  return longest ?? /^[a-z]{2,8}[_-](?=[A-Za-z\d]{24,}$)/.exec(secret)?.[0] ?? '';
}

/** What a secret looks like, such as `ghp_{alnum:36}`, so that a stand-in can pass the server's check of its format. */
export function shapeOfSecret(secret: string): string | undefined {
  if (secret.includes('PRIVATE KEY-----')) return keyShape(secret);
  if (isUuid(secret)) return '{uuid}';
  if (/^eyJ[\w-]+\.[\w-]+\.[\w-]*$/.test(secret)) return '{jwt}';
  if (secret.length < MIN_GENERATED || !/\d|[A-Z]/.test(secret)) return undefined;
  const prefix = publicPrefix(secret);
  const rest = secret.slice(prefix.length);
  const [alphabet] = Object.entries(ALPHABETS).find(([, letters]) => letters.test(rest)) ?? [];
  return alphabet && `${prefix}{${alphabet}:${rest.length}}`;
}
