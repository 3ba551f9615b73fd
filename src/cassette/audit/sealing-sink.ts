import type { KeyObject } from 'node:crypto';
import { LineSplitter } from '../../protocol/framing.ts';
import { setupSender } from '../hpke.ts';
import { keyId } from '../keys.ts';
import { collectCassette, isProbe } from '../read.ts';
import { SEALED_INFO, SEALED_VERSION, type SealedEntry } from '../sealed.ts';
import { entrySink, type Sink } from '../sink.ts';

/** A probe is a handful of entries, so a run that is longer than this is not watched any more. */
const PROBE_BYTES = 128 * 1024;

/** Tells after each batch whether all that the run has done so far is probe. */
function watchForProbe(): (lines: Buffer[]) => boolean {
  const { push, cassette } = collectCassette('');
  const reader = entrySink(push);
  let size = 0;
  return (lines) => {
    for (const part of lines) size += part.length;
    if (size > PROBE_BYTES) return false;
    reader.write(lines);
    return cassette.sessions.every(isProbe);
  };
}

/** Encrypts each entry to `recipient` on a line of its own, so that a file opens up to wherever it was cut. */
export function sealingSink(next: Sink, recipient: KeyObject): Sink {
  const { enc, context } = setupSender(recipient, SEALED_INFO);
  const head = { type: 'sealed', version: SEALED_VERSION, to: keyId(recipient), enc: enc.toString('base64') } as const;
  const onlyProbed = watchForProbe();
  let n = 0;
  return {
    write(lines) {
      const probe = onlyProbed(lines) || undefined;
      const sealed: Buffer[] = [];
      const seal = (entry: Buffer): void => {
        const fields = JSON.stringify({ ...head, n, probe } satisfies Omit<SealedEntry, 'data'>);
        sealed.push(
          Buffer.from(`${fields.slice(0, -1)},"data":"${context.seal(n++, entry).toString('base64')}"}\n`, 'latin1'),
        );
      };
      const splitter = new LineSplitter({ line: seal, oversized() {} }, Infinity);
      for (const part of lines) splitter.push(part);
      next.write(sealed.length > 1 ? [Buffer.concat(sealed)] : sealed);
    },
    close: () => next.close?.(),
  };
}
