import { McprecError } from '../base/error.ts';
import { splitWords } from '../base/text/split-words.ts';
import type { ExternalTarget } from '../transport/target.ts';
import type { LoadedConfig } from './sections.ts';
import { serverTarget } from './server-target.ts';
import { listServers } from './servers.ts';

/** A server given as one piece of text: a URL, a name from the config, or a command line. `what` names the text. */
export function serverFromText(what: string, text: string, { source }: LoadedConfig): ExternalTarget {
  const given = text.trim();
  if (/^https?:\/\//i.test(given)) return { url: given };
  if (source && listServers(source).some(({ name }) => name === given)) return serverTarget(source, given);
  const [command, ...args] = splitWords(what, given);
  if (!command)
    throw new McprecError(`${what} needs a command, a URL or the name of a server in the config`, { code: 'usage' });
  if (/^\w+=/.test(command)) {
    throw new McprecError(`${what} is not run by a shell, so it cannot start with a variable`, {
      code: 'usage',
      hint: `Put env in front: env ${command.split('=')[0]}=… COMMAND`,
    });
  }
  return { command, args };
}
