import { McprecError } from '../../base/error.ts';

/** The dashboard's port. It takes no host, since it serves this machine alone. */
export function parsePort(what: string, text: string): number {
  const [, port] = /^(?:(?:127\.0\.0\.1|localhost):)?(\d{1,5})$/.exec(text) ?? [];
  if (port !== undefined && Number(port) <= 65_535) return Number(port);
  throw new McprecError(`${what} must be a port such as 7357, not ${JSON.stringify(text)}`, {
    code: 'usage',
    hint: 'The dashboard listens on loopback only. From another machine, forward its port with ssh -L.',
  });
}
