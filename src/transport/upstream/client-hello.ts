const RECORD_HEAD = 5;
/** The heads of the record and of the handshake, the version, and the random bytes. */
const FIXED_PART = RECORD_HEAD + 4 + 2 + 32;
const SERVER_NAME = 0;
const ALPN = 16;

/** What a TLS client says first. */
export interface ClientHello {
  serverName?: string;
  /** The protocols that it offers, such as `h2` and `http/1.1`. */
  protocols: string[];
}

export function startsTls(bytes: Buffer): boolean {
  return bytes[0] === 0x16 && (bytes.length === 1 || bytes[1] === 0x03);
}

export function holdsWholeRecord(bytes: Buffer): boolean {
  return bytes.length >= RECORD_HEAD && bytes.length >= RECORD_HEAD + bytes.readUInt16BE(3);
}

/** Reads fields that each follow their length. Throws a RangeError past the end. */
class Fields {
  #rest: Buffer;

  constructor(bytes: Buffer) {
    this.#rest = bytes;
  }

  get done(): boolean {
    return this.#rest.length === 0;
  }

  number(size: number): number {
    const value = this.#rest.readUIntBE(0, size);
    this.#rest = this.#rest.subarray(size);
    return value;
  }

  next(lengthSize: number): Buffer {
    const length = this.number(lengthSize);
    const field = this.#rest.subarray(0, length);
    this.#rest = this.#rest.subarray(length);
    return field;
  }
}

function readExtensions(extensions: Fields): ClientHello {
  const hello: ClientHello = { protocols: [] };
  while (!extensions.done) {
    const type = extensions.number(2);
    const list = new Fields(extensions.next(2).subarray(2));
    if (type === SERVER_NAME && list.number(1) === 0) hello.serverName = list.next(2).toString('latin1');
    while (type === ALPN && !list.done) hello.protocols.push(list.next(1).toString('latin1'));
  }
  return hello;
}

/** Undefined if the record is no ClientHello. */
export function parseClientHello(record: Buffer): ClientHello | undefined {
  const fields = new Fields(record.subarray(FIXED_PART));
  try {
    // The session id, the cipher suites and the compression methods.
    for (const lengthSize of [1, 2, 1]) fields.next(lengthSize);
    return fields.done ? { protocols: [] } : readExtensions(new Fields(fields.next(2)));
  } catch {
    return undefined;
  }
}
