import { McprecError } from '../../base/error.ts';
import { flagValues, type OwnCommand } from '../../config/own-command.ts';
import { variableName } from '../../config/variables.ts';

const VERSION = 'v1';

/** In a note: the last header is a token that the client took from a variable. */
export const BEARER = 'bearer';

/** What a wrapped entry no longer shows of the original. It travels in the entry, as the value of `--wrapped`. */
export interface WrapNote {
  /** A remote server's `type`. */
  type?: string;
  /** The keys that the entry had and that can't be told from its wrapped form, such as an empty `args`. */
  had: string[];
}

/** Such as `v1`, or `v1,type=sse,serverUrl`. */
export function formatNote({ type, had }: WrapNote): string {
  return [VERSION, ...(type === undefined ? [] : [`type=${type}`]), ...had].join(',');
}

export function noteOf(own: OwnCommand): WrapNote {
  const [version, ...parts] = (flagValues(own, 'wrapped')[0] ?? VERSION).split(',');
  if (version !== VERSION) {
    throw new McprecError(`an entry was wrapped by a newer mcprec (${version})`, {
      code: 'bad-file',
      hint: 'Upgrade mcprec.',
    });
  }
  return { type: parts.find((part) => part.startsWith('type='))?.slice('type='.length), had: parts };
}

/** The variable that carries a header's value, which on the command line every user of the machine could read. */
export function carrierOf(header: string): string {
  return `MCPREC_HEADER_${variableName(header)}`;
}
