/** Node's raw headers, which are names and values in turn, as pairs. */
export function headerPairs(raw: readonly string[]): [name: string, value: string][] {
  return raw.flatMap((name, at): [string, string][] => (at % 2 === 0 ? [[name, raw[at + 1] ?? '']] : []));
}

/** Raw headers with each value changed, or left out where `change` gives undefined. It gets the name in lower case. */
export function mapHeaders(
  raw: readonly string[],
  change: (name: string, value: string) => string | undefined,
): string[] {
  return headerPairs(raw).flatMap(([name, value]) => {
    const changed = change(name.toLowerCase(), value);
    return changed === undefined ? [] : [name, changed];
  });
}

/** The head of an HTTP/1.1 request, as it goes on the wire. */
export function requestHead(method: string | undefined, path: string | undefined, raw: readonly string[]): Buffer {
  const lines = headerPairs(raw).map(([name, value]) => `${name}: ${value}\r\n`);
  return Buffer.from(`${method} ${path} HTTP/1.1\r\n${lines.join('')}\r\n`, 'latin1');
}
