import { checkOutputFile, type OutputKind } from '../base/files/overwrite.ts';
import { isStream, replaceFile } from '../base/files/replace-file.ts';
import { type Rewritten, rewriteFile } from '../base/files/rewrite-file.ts';
import { hasFormat } from '../base/files/sample.ts';
import { FORMAT } from './entry.ts';

/** How a cassette starts that has lost its header, as by a slip in an editor. */
const FIRST_ENTRY = /^\{"type":"open","session":"[^"]*","time":"[^"]*","transport":/;

/** A damaged cassette counts too, since recording it again is how it is mended. */
export const CASSETTE_KIND: OutputKind = {
  name: 'a cassette',
  isOwn(sample) {
    const [firstLine = ''] = sample.head.split('\n', 1);
    const header = { head: firstLine, tail: firstLine, isWhole: true };
    return hasFormat(sample, FORMAT) || hasFormat(header, FORMAT) || FIRST_ENTRY.test(firstLine);
  },
};

/**
 * The one way to change a cassette other than by appending. `edit` gets its bytes, or undefined if it is missing, and
 * may be called again if another process rewrites the file first. What recorders append meanwhile is kept, and they go
 * on in the new file. A file that is no cassette is refused. Returns whether it was changed.
 */
export function rewriteCassette(file: string, edit: (current: Buffer | undefined) => Rewritten): boolean {
  if (isStream(file)) {
    const content = edit(undefined);
    if (typeof content === 'object') replaceFile(file, Buffer.concat([content].flat()));
    return typeof content === 'object';
  }
  checkOutputFile(file, CASSETTE_KIND);
  return rewriteFile(file, (current) => {
    const content = edit(current);
    // The edit may have taken a while, or be a second one.
    if (content !== undefined) checkOutputFile(file, CASSETTE_KIND);
    return content;
  });
}
