/** Notes in the data folder say which of its cassettes are being recorded. A recorder may be idle for weeks. */
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { dataFolder, isInDataFolder, makeFolder } from '../base/files/data-folder.ts';
import { isRunning } from '../base/files/is-running.ts';

const NOTE_NAME = /^(\d+)-[a-z\d]*$/;

const notesFolder = (): string => join(dataFolder(), 'recording');

/** Notes that this process writes `file`, if that is in the data folder. The result takes the note away. */
export function noteInUse(file: string): () => void {
  if (!isInDataFolder(file)) return () => {};
  const note = join(notesFolder(), `${process.pid}-${Math.random().toString(36).slice(2)}`);
  try {
    makeFolder(notesFolder());
    writeFileSync(note, relative(dataFolder(), file));
  } catch {
    // The recording matters more than its note.
    return () => {};
  }
  return () => rmSync(note, { force: true });
}

function readNotes(): { note: string; isLive: boolean }[] {
  let names: string[];
  try {
    names = readdirSync(notesFolder()).filter((name) => NOTE_NAME.test(name));
  } catch {
    return [];
  }
  return names.map((name) => ({ note: join(notesFolder(), name), isLive: isRunning(Number.parseInt(name, 10)) }));
}

/** The cassettes in the data folder that a running process records. */
export function cassettesInUse(): Set<string> {
  const files = new Set<string>();
  for (const { note, isLive } of readNotes()) {
    try {
      if (isLive) files.add(join(dataFolder(), readFileSync(note, 'utf8')));
    } catch {
      // That recording has just ended.
    }
  }
  return files;
}

/** Removes the notes of recorders that were killed. */
export function clearStaleNotes(): void {
  for (const { note, isLive } of readNotes()) if (!isLive) rmSync(note, { force: true });
}
