import { McprecError } from '../error.ts';

const PIECE = /\s+|\\\r\n|'[^']*'|"(?:[^"\\]|\\.)*"|\\.|./gsu;
const WINDOWS_PIECE = /\s+|'[^']*'|"[^"]*"|./gsu;

/**
 * The words of a command line, with quotes and backslashes read as a POSIX shell reads them. No shell runs, so what
 * only a shell could do is an error. On Windows a backslash is part of a path. `what` names the text in an error.
 *
 * @example
 * splitWords('--against', `node "old build/server.js"`); // ['node', 'old build/server.js']
 */
export function splitWords(what: string, line: string, windows = process.platform === 'win32'): string[] {
  const words: string[] = [];
  let word: string | undefined;
  for (const [piece] of line.matchAll(windows ? WINDOWS_PIECE : PIECE)) {
    if (/^['"]$/.test(piece)) throw new McprecError(`${what} has a ${piece} that is never closed`, { code: 'usage' });
    if (/^[|&;<>`$]$/.test(piece)) {
      throw new McprecError(`${what} is not run by a shell, so ${piece} would do nothing`, {
        code: 'usage',
        hint: "Quote it to pass it on as text, or start a shell yourself: sh -c '…'",
      });
    }
    if (/^\\\r?\n/.test(piece)) continue;
    if (piece.trim() !== '') word = (word ?? '') + unquote(piece, windows);
    else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return word === undefined ? words : [...words, word];
}

function unquote(piece: string, windows: boolean): string {
  if (piece[0] === "'" || (piece[0] === '"' && windows)) return piece.slice(1, -1);
  if (piece[0] === '"') return piece.slice(1, -1).replace(/\\(["\\$`])/g, '$1');
  return piece[0] === '\\' && !windows ? piece.slice(1) : piece;
}
