import { McprecError } from '../base/error.ts';
import type { ConfigOption } from '../config/common-options.ts';
import { CONFIG_NAME, loadConfig } from '../config/load.ts';
import type { ExternalTarget } from '../transport/target.ts';

/**
 * The server of this name in the config, or in a client's own file, with its variables filled in.
 *
 * @example
 * await verify('cassettes', await configuredServer('notes', { config: '.vscode/mcp.json' }));
 */
export async function configuredServer(name: string, { config }: ConfigOption = {}): Promise<ExternalTarget> {
  const { source } = await loadConfig(config, () => {});
  if (!source) {
    const hint = "Name a config with --config FILE. A client's own file will do.";
    throw new McprecError(`--server ${name} needs a config, and there is no ${CONFIG_NAME} here`, { hint });
  }
  const { serverTarget } = await import('../config/server-target.ts');
  return serverTarget(source, name);
}
