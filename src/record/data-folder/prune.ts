import { lstatSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, reasonOf, type Warn } from '../../base/error.ts';
import { dataFolder } from '../../base/files/data-folder.ts';
import { FileLock } from '../../base/files/file-lock.ts';
import { isOfKind } from '../../base/files/overwrite.ts';
import { linkTarget } from '../../base/files/replace-file.ts';
import { sampleFile } from '../../base/files/sample.ts';
import { cassettesInUse, clearStaleNotes } from '../../cassette/in-use.ts';
import { CASSETTE_KIND } from '../../cassette/rewrite.ts';
import { DEFAULT_FOLDER } from '../destination.ts';
import { DEFAULT_BOUNDS, type FolderBounds } from './options.ts';
import { type StockedFile, takeStock, totalBytes } from './stock.ts';

export interface PruneResult {
  /** Where the data folder keeps its cassettes. */
  folder: string;
  /** Oldest first. In a dry run, they are all still there. */
  removed: { file: string; bytes: number; reason: 'age' | 'size' }[];
  /** Those that are out of bounds, and stay because they are being written. */
  inUse: string[];
  keptFiles: number;
  keptBytes: number;
}

/** An earlier release's recorder leaves no note. Its cassette is taken to be in use this long, unless its session has ended. */
const UNFINISHED_MS = 24 * 3_600_000;
const SAMPLE_BYTES = 4096;
const LAST_ENTRY = /(?:^|\n)\{"type":"(?:close",.*|checkpoint",.*"end":true,.*)$/;

export const cassettesFolder = (): string => join(dataFolder(), DEFAULT_FOLDER);

function standingOf({ file, stats }: StockedFile): 'idle' | 'in-use' | 'foreign' {
  const sample = sampleFile(file, SAMPLE_BYTES);
  if (!isOfKind(sample, CASSETTE_KIND)) return 'foreign';
  const mayGoOn = !LAST_ENTRY.test(sample.tail) && Date.now() - stats.mtimeMs < UNFINISHED_MS;
  return mayGoOn || cassettesInUse().has(file) ? 'in-use' : 'idle';
}

/** Removes a cassette, unless a recorder has come to it since it was listed. */
function removeIfIdle({ file, stats }: StockedFile): boolean {
  return new FileLock(linkTarget(file)).during(() => {
    const now = lstatSync(file);
    const isUntouched = now.ino === stats.ino && now.size === stats.size && now.mtimeMs === stats.mtimeMs;
    if (!isUntouched || cassettesInUse().has(file)) return false;
    unlinkSync(file);
    return true;
  });
}

/** Removes the data folder's cassettes that are too old, and then the oldest until the rest fit. */
export async function pruneFolder(settings: FolderBounds & { dryRun?: boolean; warn: Warn }): Promise<PruneResult> {
  const { maxBytes = DEFAULT_BOUNDS.maxBytes, maxAgeMs = DEFAULT_BOUNDS.maxAgeMs, dryRun, warn } = settings;
  const folder = cassettesFolder();
  if (lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink())
    warn(`${folder} is a link, so nothing behind it is pruned`);
  const stock = (await takeStock(folder)).sort((a, b) => a.stats.mtimeMs - b.stats.mtimeMs);
  const result: PruneResult = { folder, removed: [], inUse: [], keptFiles: stock.length, keptBytes: totalBytes(stock) };

  for (const stocked of stock) {
    const { file, stats } = stocked;
    const isOld = Date.now() - stats.mtimeMs > maxAgeMs;
    if (!isOld && result.keptBytes <= maxBytes) break;
    // A recorder's traffic may share this process.
    await new Promise((resolve) => setImmediate(resolve));
    try {
      const standing = standingOf(stocked);
      const goes = standing === 'idle' && (dryRun || removeIfIdle(stocked));
      if (goes) result.removed.push({ file, bytes: stats.size, reason: isOld ? 'age' : 'size' });
      else if (standing !== 'foreign') {
        result.inUse.push(file);
        continue;
      }
    } catch (error) {
      // Another process that prunes may have been first.
      if (codeOf(error) !== 'ENOENT') {
        warn(`cannot remove ${file}: ${reasonOf(error)}`);
        continue;
      }
    }
    result.keptFiles--;
    result.keptBytes -= stats.size;
  }
  if (!dryRun) clearStaleNotes();
  return result;
}
