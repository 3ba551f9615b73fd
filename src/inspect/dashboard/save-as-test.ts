import { McprecError } from '../../base/error.ts';
import { printable } from '../../base/text/printable.ts';
import { EXTENSION, HEADER_LINE, type RecordedTarget } from '../../cassette/entry.ts';
import type { ReadOptions } from '../../cassette/parser.ts';
import { readEntries } from '../../cassette/read.ts';
import { splitPlaceholders } from '../../redact/placeholder.ts';
import type { TestFiles } from './api-types.ts';
import type { IndexedSession } from './session-index.ts';

/** A session's lines as they were stored, as a cassette of its own. */
export async function* sessionCassette(
  { file, info, firstLine, lastLine }: IndexedSession,
  options: ReadOptions,
): AsyncGenerator<string> {
  yield HEADER_LINE;
  for await (const entries of readEntries(file, options)) {
    const own = entries.filter(({ session, line }) => session === info.id && line >= firstLine && line <= lastLine);
    if (own.length > 0) yield own.map(({ source }) => `${source}\n`).join('');
    if ((entries.at(-1)?.line ?? 0) >= lastLine) return;
  }
}

/** Text from a cassette as a JavaScript string, which it can't break out of. */
function literal(text: string): string {
  return `'${printable(text.replace(/['\\]/g, '\\$&'))}'`;
}

/** Like `literal`, with each redacted secret read from the environment. */
function expression(text: string): string {
  const parts = splitPlaceholders(text).map((part) => {
    if (typeof part === 'string') return literal(part);
    const name = part.variable ?? (part.text.split(':')[1] ?? '').toUpperCase().replace(/\W/g, '_');
    return /^[A-Z_]\w*$/i.test(name) ? `process.env.${name}` : `process.env[${literal(name)}]`;
  });
  return parts.join(' + ') || "''";
}

function serverSource({ command, args = [], url }: RecordedTarget): string {
  if (url !== undefined) return `{ url: ${expression(url)} }`;
  if (command === undefined) return "{ command: 'node', args: ['server.js'] }";
  return `{ command: ${expression(command)}, args: [${args.map(expression).join(', ')}] }`;
}

/** A vitest file that holds a server to what it answered in a session. */
export function testFiles({ id, server, info }: IndexedSession): TestFiles {
  if (info.open?.transport === 'ingest') {
    throw new McprecError('these calls were posted to /api/ingest, so there is no MCP server to test', {
      code: 'usage',
    });
  }
  const name = `${server}-${id}`
    .replace(/[^\w]+/g, '-')
    .replace(/^-/, '')
    .slice(-80);
  const cassetteName = `${name}${EXTENSION}`;
  const test = `import { fileURLToPath } from 'node:url';
import 'mcprec/vitest';
import { expect, test } from 'vitest';

const server = ${serverSource(info.open?.target ?? {})};
const cassette = fileURLToPath(new URL(${literal(cassetteName)}, import.meta.url));

test(${literal(`${server} answers as recorded`)}, { timeout: 60_000 }, async () => {
  await expect(server).toMatchCassette(cassette);
});
`;
  return { cassetteName, testName: `${name}.test.js`, test };
}
