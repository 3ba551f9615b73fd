import { isUtf8 } from 'node:buffer';
import { McprecError } from '../error.ts';

export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** The encoding that a file's first two bytes show. Our formats start in ASCII, so UTF-16 needs no BOM. */
export function encodingOf([first, second]: Uint8Array): Encoding {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}

export function notUtf8(file: string, line: number): McprecError {
  return new McprecError('the text is not valid UTF-8', {
    code: 'bad-file',
    location: { file, line },
    hint: 'It may have been saved in a legacy code page. Save it as UTF-8.',
  });
}

/** A file's bytes as text without a BOM, whether they are UTF-8 or UTF-16. `file` names them in an error. */
export function decodeText(bytes: Buffer, file: string): string {
  const encoding = encodingOf(bytes);
  if (encoding === 'utf-8' && !isUtf8(bytes)) {
    const lines = bytes.toString('latin1').split('\n');
    throw notUtf8(file, lines.findIndex((line) => !isUtf8(Buffer.from(line, 'latin1'))) + 1);
  }
  return new TextDecoder(encoding).decode(bytes);
}

/** `text` in the encoding of `original`, with a BOM if that has one. */
export function encodeLike(original: Buffer, text: string): Buffer {
  const encoding = encodingOf(original);
  const marked = new TextDecoder(encoding, { ignoreBOM: true }).decode(original.subarray(0, 4)).startsWith('\ufeff');
  const bytes = Buffer.from(marked ? `\ufeff${text}` : text, encoding === 'utf-8' ? 'utf8' : 'utf16le');
  return encoding === 'utf-16be' ? bytes.swap16() : bytes;
}
