import { createHash, generateKeyPairSync, type KeyObject, randomBytes, sign, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { createSecureContext, type SecureContext } from 'node:tls';
import { getOrAdd } from '../../base/maps.ts';
import { bits, integer, objectId, octets, sequence, set, TRUE, tagged, time, utf8 } from './der.ts';

const DAY_MS = 86_400_000;
const ECDSA_WITH_SHA256 = sequence(objectId('1.2.840.10045.4.3.2'));
const COMMON_NAME = '2.5.4.3';
const SERVER_AUTH = '1.3.6.1.5.5.7.3.1';
const EXTENSIONS = {
  subjectKeyId: '2.5.29.14',
  keyUsage: '2.5.29.15',
  subjectAltName: '2.5.29.17',
  basicConstraints: '2.5.29.19',
  authorityKeyId: '2.5.29.35',
  extendedKeyUsage: '2.5.29.37',
};
const SIGNS_CERTIFICATES = bits(Buffer.from([0x04]), 2);
const SIGNS_HANDSHAKES = bits(Buffer.from([0x80]), 7);

interface Holder {
  name: Buffer;
  publicKey: Buffer;
  keyId: Buffer;
  privateKey: KeyObject;
}

function newHolder(commonName: string): Holder {
  const pair = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const publicKey = pair.publicKey.export({ type: 'spki', format: 'der' });
  const keyId = createHash('sha256').update(publicKey).digest().subarray(0, 20);
  const name = sequence(set(sequence(objectId(COMMON_NAME), utf8(commonName))));
  return { name, publicKey, keyId, privateKey: pair.privateKey };
}

function extension(name: keyof typeof EXTENSIONS, value: Buffer): Buffer {
  const isCritical = name === 'keyUsage' || name === 'basicConstraints';
  return sequence(objectId(EXTENSIONS[name]), ...(isCritical ? [TRUE] : []), octets(value));
}

function certify(subject: Holder, issuer: Holder, extensions: Buffer[]): string {
  const version3 = tagged(0xa0, integer(Buffer.from([2])));
  // The first byte keeps the number positive.
  const serial = integer(Buffer.concat([Buffer.from([1]), randomBytes(15)]));
  const validity = sequence(time(new Date(Date.now() - DAY_MS)), time(new Date(Date.now() + 365 * DAY_MS)));
  // Python checks strictly since 3.13, and wants both.
  const keyIds = [
    extension('subjectKeyId', octets(subject.keyId)),
    extension('authorityKeyId', sequence(tagged(0x80, issuer.keyId))),
  ];
  const allExtensions = tagged(0xa3, sequence(...extensions, ...keyIds));
  const parties = [issuer.name, validity, subject.name, subject.publicKey];
  const signed = sequence(version3, serial, ECDSA_WITH_SHA256, ...parties, allExtensions);
  const signature = bits(sign('sha256', signed, issuer.privateKey));
  return new X509Certificate(sequence(signed, ECDSA_WITH_SHA256, signature)).toString();
}

function ipv6Bytes(address: string): Buffer {
  // A URL spells an embedded IPv4 address in groups too.
  const spelled = new URL(`http://[${address}]`).hostname.slice(1, -1);
  const [head = [], tail = []] = spelled.split('::').map((part) => part.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return Buffer.from(groups.map((group) => group.padStart(4, '0')).join(''), 'hex');
}

function alternativeName(host: string): Buffer {
  if (isIP(host) === 0) return tagged(0x82, Buffer.from(host));
  return tagged(0x87, isIP(host) === 4 ? Buffer.from(host.split('.').map(Number)) : ipv6Bytes(host));
}

/** A certificate authority for one session. Its keys exist only in this process's memory. */
export class Authority {
  /** In PEM, for the child to trust. */
  readonly certificate: string;
  readonly #root = newHolder(`mcprec throwaway authority ${randomBytes(4).toString('hex')}`);
  readonly #leaf = newHolder('mcprec upstream');
  readonly #contexts = new Map<string, SecureContext>();

  constructor() {
    this.certificate = certify(this.#root, this.#root, [
      extension('basicConstraints', sequence(TRUE, integer(Buffer.from([0])))),
      extension('keyUsage', SIGNS_CERTIFICATES),
    ]);
  }

  /** What a TLS server needs to pass for `host`, which is a name or an IP address. */
  contextFor(host: string): SecureContext {
    return getOrAdd(this.#contexts, host, () => {
      const cert = certify(this.#leaf, this.#root, [
        extension('basicConstraints', sequence()),
        extension('keyUsage', SIGNS_HANDSHAKES),
        extension('extendedKeyUsage', sequence(objectId(SERVER_AUTH))),
        extension('subjectAltName', sequence(alternativeName(host))),
      ]);
      return createSecureContext({ cert, key: this.#leaf.privateKey.export({ type: 'pkcs8', format: 'pem' }) });
    });
  }
}
