import type { ServerEntry } from './server-entry.ts';

/** A config entry that runs mcprec itself. */
export interface OwnCommand {
  name: 'record' | 'mux';
  /** The words between its name and `--`. */
  flags: string[];
  /** Where the server's own command starts in `args`, if there is one. */
  serverAt: number | undefined;
}

const PROGRAM = /(?:^|[\\/])mcprec(?:@[^\\/]*|\.cmd|\.exe)?$|mcprec.*[\\/]cli\.cjs$/i;

/** Recognises `mcprec record` and `mcprec mux`, whether run directly, through npx or through node. */
export function ownCommand({ command = '', args = [] }: ServerEntry): OwnCommand | undefined {
  const words = [command, ...args.map(String)];
  const at = words.findIndex((word, index) => index > 0 && (word === 'record' || word === 'mux'));
  if (at < 0) return undefined;
  const dashes = words.indexOf('--', at);
  const flags = words.slice(at + 1, dashes < 0 ? undefined : dashes);
  const program = words[at - 1] as string;
  if (!PROGRAM.test(program) && !flags.includes('--wrapped') && program !== process.argv[1]) return undefined;
  return { name: words[at] as OwnCommand['name'], flags, serverAt: dashes < 0 ? undefined : dashes };
}

/** Every value of the flag `--name`. */
export function flagValues({ flags }: OwnCommand, name: string): string[] {
  return flags.flatMap((word, index) => {
    if (word.startsWith(`--${name}=`)) return word.slice(name.length + 3);
    return word === `--${name}` ? flags.slice(index + 1, index + 2) : [];
  });
}
