import { createHash, generateKeyPairSync } from 'node:crypto';
import type { Placeholder } from '../../redact/placeholder.ts';
import { SHAPES } from '../../redact/shapes.ts';

const SHAPE = /^([\w.-]{0,24})\{([a-z-]+)(?::(\w{1,12}))?\}$/;
const USUAL_LENGTH = 40;
const MAX_LENGTH = 4096;
/** The start of 2100, in seconds. */
const FAR_FUTURE = 4_102_444_800;

function newKey(type: string | undefined): string {
  const rsa = () => generateKeyPairSync('rsa', { modulusLength: 2048 });
  const others = {
    ec: () => generateKeyPairSync('ec', { namedCurve: 'P-256' }),
    ed25519: () => generateKeyPairSync('ed25519'),
  };
  const { privateKey } = type === 'ec' || type === 'ed25519' ? others[type]() : rsa();
  return privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
}

function jwtOf(seed: string): string {
  const claims = { sub: 'mcprec-stand-in', exp: FAR_FUTURE };
  const parts = [{ alg: 'HS256', typ: 'JWT' }, claims].map((part) => Buffer.from(JSON.stringify(part)));
  return [...parts, Buffer.from(seed, 'hex')].map((part) => part.toString('base64url')).join('.');
}

/** For a secret whose shape was not noted, what its placeholder's label says of it. */
function shapeOfLabel({ text, variable }: Placeholder): string {
  const label = variable ?? text.split(':')[1] ?? '';
  if (/private.?key/i.test(label) && /:(?:spaced|json)/.test(text)) return '{key:rsa}';
  if (/^(?:jwt|id.?token)$/i.test(label)) return '{jwt}';
  const [start = ''] = SHAPES.find((shape) => shape.label === label)?.starts ?? [];
  return `${/^\w+[_-]$/.test(start) ? start : ''}{alnum}`;
}

/** A worthless value for a secret's place. Apart from a private key, it is the same in every run. */
export function standInFor(placeholder: Placeholder, shape: string = shapeOfLabel(placeholder)): string {
  const [, prefix = '', kind, detail] = SHAPE.exec(shape) ?? [];
  const seed = createHash('sha256').update(placeholder.identity).digest('hex');
  const length = Math.min(Number(detail) || USUAL_LENGTH, MAX_LENGTH);
  const filled = (letters: string): string => prefix + ''.padEnd(length, letters);
  switch (kind) {
    case 'key':
      return newKey(detail);
    case 'escaped-key':
      return newKey(detail).replaceAll('\n', '\\n');
    case 'jwt':
      return jwtOf(seed);
    case 'uuid':
      return seed.replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
    case 'digits':
      return filled(BigInt(`0x${seed}`).toString());
    case 'hex':
      return filled(seed);
    case 'upper':
      return filled(`STANDIN${seed.toUpperCase()}`);
    default:
      return filled(`StandIn${seed}`);
  }
}
