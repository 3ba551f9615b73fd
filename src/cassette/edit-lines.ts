import { decodeText, encodeLike, encodingOf } from '../base/files/encoding.ts';

export interface ChangedLine {
  line: number;
  before: string;
  after: string;
}

/** Gets a line that is not blank, in UTF-8 and without its line break. Gives its new text, or nothing to keep it. */
export type LineEdit = (bytes: Buffer, line: number) => string | undefined;

const [LF, CR] = [0x0a, 0x0d];
const BOM = Buffer.from('\ufeff');

/** A cassette's bytes with some lines edited. Every other byte stays, and so does the encoding. */
export function editLines(file: string, original: Buffer, edit: LineEdit): { parts: Buffer[]; changed: ChangedLine[] } {
  const isUtf8 = encodingOf(original) === 'utf-8';
  const bytes = isUtf8 ? original : Buffer.from(decodeText(original, file));
  const parts: Buffer[] = [];
  const changed: ChangedLine[] = [];
  let copied = 0;
  for (let next = 0, line = 1; next < bytes.length; line++) {
    const lineBreak = bytes.indexOf(LF, next);
    const stop = lineBreak < 0 ? bytes.length : lineBreak;
    const hasBom = bytes[next] === BOM[0] && bytes.subarray(next, next + BOM.length).equals(BOM);
    const start = hasBom ? next + BOM.length : next;
    const end = bytes[stop - 1] === CR ? stop - 1 : stop;
    next = stop + 1;

    const content = bytes.subarray(start, end);
    const after = content.some((byte) => byte > 0x20) ? edit(content, line) : undefined;
    if (after === undefined) continue;
    const before = content.toString();
    if (after === before) continue;
    changed.push({ line, before, after });
    parts.push(bytes.subarray(copied, start), Buffer.from(after));
    copied = end;
  }
  if (changed.length === 0) return { parts: [original], changed };
  parts.push(bytes.subarray(copied));
  return { parts: isUtf8 ? parts : [encodeLike(original, Buffer.concat(parts).toString())], changed };
}
