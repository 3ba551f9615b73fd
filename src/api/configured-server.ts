import { option, phrase } from '../base/advice.ts';
import { McprecError } from '../base/error.ts';
import { CONFIG_NAME } from '../config/load.ts';
import type { ConfigOption } from '../config/shared/common.ts';
import type { ExternalTarget } from '../transport/target.ts';
import { loadRecordingConfig } from './config.ts';

/**
 * The server of this name in the config, or in a client's own file, with its variables filled in.
 *
 * @example
 * await verify('cassettes', await configuredServer('notes', { config: '.vscode/mcp.json' }));
 */
export async function configuredServer(name: string, { config }: ConfigOption = {}): Promise<ExternalTarget> {
  const { source } = await loadRecordingConfig(config);
  if (!source) {
    throw new McprecError(phrase`${option('server', name)} needs a config, and there is no ${CONFIG_NAME} here`, {
      code: 'usage',
      hint: phrase`Name a config with ${option('config', 'FILE')}. A client's own file will do.`,
    });
  }
  const { serverTarget } = await import('../config/server-target.ts');
  return serverTarget(source, name);
}
