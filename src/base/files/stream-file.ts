import { createWriteStream } from 'node:fs';
import { mkdir, realpath, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { codeOf, McprecError, reasonOf } from '../error.ts';
import { draftPath, putInPlace } from './replace-file.ts';

/** `replaceFile` for content that is too large to hold. If `pieces` throws, the old file stays. */
export async function streamToFile(file: string, pieces: AsyncIterable<string>): Promise<void> {
  let draft: string | undefined;
  try {
    const existing = await stat(file).catch(() => undefined);
    if (existing && !existing.isFile()) return await pipeline(pieces, createWriteStream(file));
    const target = existing ? await realpath(file) : file;
    await mkdir(dirname(target), { recursive: true });
    draft = draftPath(target);
    await pipeline(pieces, createWriteStream(draft, { mode: existing?.mode }));
    putInPlace(draft, target);
  } catch (cause) {
    if (draft) await rm(draft, { force: true }).catch(() => {});
    throw codeOf(cause) ? new McprecError(`cannot write ${file}: ${reasonOf(cause)}`, { cause }) : cause;
  }
}
