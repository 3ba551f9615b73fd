export interface RawPart {
  headers: [name: string, value: string][];
  bytes: Buffer;
}

function readPart(latin1: string): RawPart | undefined {
  const [, head, content] = /^\r\n((?:[^\r\n:]+:[^\r\n]*\r\n)*)\r\n(.*)$/s.exec(latin1) ?? [];
  if (head === undefined || content === undefined) return undefined;
  const lines = Buffer.from(head, 'latin1')
    .toString()
    .matchAll(/([^\r\n:]+):[ \t]*([^\r\n]*)/g);
  return {
    headers: [...lines].map(([, name = '', value = '']) => [name, value]),
    bytes: Buffer.from(content, 'latin1'),
  };
}

/** The parts of a multipart body. Undefined if it is none, or is not whole. */
export function partsOf(bytes: Buffer, contentType: string): RawPart[] | undefined {
  const [, quoted, bare] = /^multipart\/.*?boundary=(?:"([^"]+)"|([^\s;]+))/i.exec(contentType) ?? [];
  const boundary = quoted ?? bare;
  if (boundary === undefined) return undefined;
  const [, ...pieces] = `\r\n${bytes.toString('latin1')}`.split(`\r\n--${boundary}`);
  if (!pieces.pop()?.startsWith('--')) return undefined;
  const parts = pieces.map(readPart);
  return parts.every((part) => part !== undefined) ? parts : undefined;
}
