/**
 * Hybrid Public Key Encryption (RFC 9180) in base mode, with DHKEM(X25519, HKDF-SHA256), HKDF-SHA256 and AES-256-GCM.
 * Recording and reading are synchronous, and the libraries that offer this are not, so node:crypto's parts are put
 * together here. Names follow the RFC.
 */

import type { KeyObject } from 'node:crypto';
import { crypto } from '../base/files/lazy-crypto.ts';
import { rawPublicKey } from './keys.ts';

const KEM_SUITE = Buffer.from('KEM\x00\x20', 'latin1');
const SUITE = Buffer.from('HPKE\x00\x20\x00\x01\x00\x02', 'latin1');
const NONE = Buffer.alloc(0);
const CIPHER = 'aes-256-gcm';
const TAG_BYTES = 16;

export interface HpkeContext {
  /** Encrypts message number `seq`. No number may be used twice. */
  seal(seq: number, plaintext: Buffer): Buffer;
  /** Throws if the ciphertext was changed, or is not message number `seq`. */
  open(seq: number, ciphertext: Buffer): Buffer;
}

function hmac(key: Buffer, ...parts: (Buffer | string)[]): Buffer {
  const mac = crypto().createHmac('sha256', key);
  for (const part of parts) mac.update(part);
  return mac.digest();
}

function labeledExtract(suite: Buffer, salt: Buffer, label: string, ikm: Buffer): Buffer {
  return hmac(salt, 'HPKE-v1', suite, label, ikm);
}

/** No output here is longer than one block of HKDF. */
function labeledExpand(suite: Buffer, prk: Buffer, label: string, info: Buffer, length: number): Buffer {
  return hmac(prk, Buffer.of(0, length), 'HPKE-v1', suite, label, info, Buffer.of(1)).subarray(0, length);
}

function keySchedule(dh: Buffer, enc: Buffer, recipient: KeyObject, info: Buffer): HpkeContext {
  const kemContext = Buffer.concat([enc, rawPublicKey(recipient)]);
  const prk = labeledExtract(KEM_SUITE, NONE, 'eae_prk', dh);
  const sharedSecret = labeledExpand(KEM_SUITE, prk, 'shared_secret', kemContext, 32);
  const hashes = [labeledExtract(SUITE, NONE, 'psk_id_hash', NONE), labeledExtract(SUITE, NONE, 'info_hash', info)];
  const context = Buffer.concat([Buffer.of(0), ...hashes]);
  const secret = labeledExtract(SUITE, sharedSecret, 'secret', NONE);
  const key = crypto().createSecretKey(labeledExpand(SUITE, secret, 'key', context, 32));
  const baseNonce = labeledExpand(SUITE, secret, 'base_nonce', context, 12);
  const nonce = (seq: number): Buffer => {
    const bytes = Buffer.from(baseNonce);
    bytes.writeBigUInt64BE(bytes.readBigUInt64BE(4) ^ BigInt(seq), 4);
    return bytes;
  };
  return {
    seal(seq, plaintext) {
      const cipher = crypto().createCipheriv(CIPHER, key, nonce(seq));
      return Buffer.concat([cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]);
    },
    open(seq, ciphertext) {
      const decipher = crypto().createDecipheriv(CIPHER, key, nonce(seq), { authTagLength: TAG_BYTES });
      decipher.setAuthTag(ciphertext.subarray(-TAG_BYTES));
      const plaintext = decipher.update(ciphertext.subarray(0, -TAG_BYTES));
      decipher.final();
      return plaintext;
    },
  };
}

/** A fresh context for writing to `recipient`, and the `enc` from which the recipient derives the same one. */
export function setupSender(recipient: KeyObject, info: Buffer): { enc: Buffer; context: HpkeContext } {
  const pair = crypto().generateKeyPairSync('x25519', {
    publicKeyEncoding: { type: 'spki', format: 'der' },
    privateKeyEncoding: { type: 'pkcs8', format: 'der' },
  });
  const enc = pair.publicKey.subarray(-32);
  const privateKey = crypto().createPrivateKey({ key: pair.privateKey, type: 'pkcs8', format: 'der' });
  return {
    enc,
    context: keySchedule(crypto().diffieHellman({ privateKey, publicKey: recipient }), enc, recipient, info),
  };
}

export function setupRecipient(privateKey: KeyObject, enc: Buffer, info: Buffer): HpkeContext {
  const publicKey = crypto().createPublicKey({
    format: 'jwk',
    key: { kty: 'OKP', crv: 'X25519', x: enc.toString('base64url') },
  });
  return keySchedule(crypto().diffieHellman({ privateKey, publicKey }), enc, privateKey, info);
}
