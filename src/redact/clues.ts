/** The words that make text worth a closer look, each with the rule that it leads to. */

import { NAME_PARTS } from './names.ts';
import { Needles } from './needles.ts';
import { SHAPES, type TokenShape } from './shapes.ts';
import { PASSWORD_COMMANDS, type PasswordCommand } from './syntax/commands.ts';
import { DATA_SOURCES, type DataSource } from './syntax/data-source.ts';
import { KEY_TYPE } from './web-key.ts';

export type Clue =
  | { kind: 'shape'; shape: TokenShape }
  | { kind: 'command'; command: PasswordCommand }
  | { kind: 'data-source'; source: DataSource }
  /** Part of a built-in secret name, or of one that the user chose. */
  | { kind: 'name' | 'chosen' }
  | { kind: 'web-key' }
  /** A field whose base64 is opened. */
  | { kind: 'encoded' };

const ENCODED_FIELDS = ['requeststate', '"blob"', '"base64'];

export function indexClues(chosenParts: readonly string[]): Needles<Clue> {
  const clues = new Needles<Clue>('words');
  for (const shape of SHAPES) {
    const starts = new Set(shape.starts.map((start) => start.toLowerCase()));
    for (const start of starts) clues.add(start, { kind: 'shape', shape });
  }
  for (const command of PASSWORD_COMMANDS) clues.add(command.word, { kind: 'command', command });
  for (const source of DATA_SOURCES) clues.add(source.word, { kind: 'data-source', source });
  for (const part of NAME_PARTS) clues.add(part, { kind: 'name' });
  for (const part of chosenParts) clues.add(part, { kind: 'chosen' });
  for (const field of ENCODED_FIELDS) clues.add(field, { kind: 'encoded' });
  clues.add(KEY_TYPE, { kind: 'web-key' });
  return clues;
}
