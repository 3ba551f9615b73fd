import { realpathSync } from 'node:fs';
import { delimiter } from 'node:path';
import { command, phrase, word } from '../../base/advice.ts';
import { errorPhrase, formatLocation, McprecError, type Warn } from '../../base/error.ts';
import type { ConfigFile } from '../../config/config-file.ts';
import { ownCommand } from '../../config/own-command.ts';
import { targetOf } from '../../config/server-target.ts';
import { entryOf, findServer, isDisabled, type ListedServer, serversHere } from '../../config/servers.ts';
import type { ExternalTarget } from '../../transport/target.ts';
import type { MuxServer } from './life.ts';

/** Holds the configs of the muxes above this process, which gives away a loop that a script hides. */
const ABOVE = 'MCPREC_MUX_CONFIGS';

export interface MuxTargets {
  targets: (ExternalTarget & { name: string })[];
  /** The servers whose entries can't be used. They keep their names, so that a call to one can be told why. */
  broken: MuxServer[];
}

function brokenServer(name: string, error: McprecError): MuxServer {
  const place = error.location ? `${formatLocation(error.location)}: ` : '';
  return { name, problem: `its entry is broken: ${place}${word(error.problem)}`, connect: () => Promise.reject(error) };
}

/** The servers to put behind a mux: those named, or all that are enabled. */
export function muxTargets(config: ConfigFile, names: string[], warn: Warn): MuxTargets {
  const above = process.env[ABOVE]?.split(delimiter) ?? [];
  const file = realpathSync(config.file);
  if (above.includes(file))
    throw new McprecError(phrase`a server in ${config.file} runs ${command('mux')} on that same file`, {
      code: 'bad-file',
    });
  const enabled = serversHere(config).filter((server) => !isDisabled(server));
  const chosen = names.length > 0 ? [...new Set(names)].map((name) => findServer(config, name)) : enabled;
  const problems: [ListedServer, McprecError][] = [];
  const targets = chosen.flatMap((server) => {
    try {
      // A client's file lists the mux beside the servers.
      if (ownCommand(entryOf(config, server))?.name === 'mux') return [];
      const target = { ...targetOf(config, server), name: server.name };
      if (!('command' in target)) return target;
      return { ...target, env: { ...target.env, [ABOVE]: [...above, file].join(delimiter) } };
    } catch (error) {
      if (!(error instanceof McprecError)) throw error;
      problems.push([server, error]);
      return [];
    }
  });
  if (targets.length === 0) {
    const hint = 'List them under "mcpServers".';
    throw (
      problems[0]?.[1] ?? new McprecError(`there are no servers to serve in ${config.file}`, { code: 'bad-file', hint })
    );
  }
  for (const [{ name }, error] of problems) warn(phrase`going on without ${name}: ${errorPhrase(error)}`);
  return { targets, broken: problems.map(([{ name }, error]) => brokenServer(name, error)) };
}
