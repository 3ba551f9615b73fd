import type { Connection } from './connection.ts';
import type { HeaderLearner } from './http/to-server/remote.ts';
import { connectCommand } from './stdio/stdio.ts';
import { isInProcess, isLaunchedUrl, type LaunchedUrlTarget, type Target, type UrlTarget } from './target.ts';

/** What a connection needs of a redactor. */
interface SecretKeeper extends HeaderLearner {
  text(text: string): string;
}

async function reachUrl(target: UrlTarget, secrets: SecretKeeper | undefined): Promise<Connection> {
  return (await import('./oauth/connect-signed-in.ts')).connectSignedIn(target, secrets);
}

/**
 * Opens a connection to a server. Rejects with a McprecError if the server can't be started. One that can't be reached
 * fails the first request, and ends the connection with the cause. `secrets` is told the cookies that it sets.
 */
export async function connect(target: Target, secrets?: SecretKeeper): Promise<Connection> {
  if (isInProcess(target)) return (await import('./in-process.ts')).connectInProcess(target);
  if (isLaunchedUrl(target)) {
    const { launchHttp } = await import('./launch-http.ts');
    const redact = (text: string): string => secrets?.text(text) ?? text;
    const launched = target as LaunchedUrlTarget;
    return launchHttp(launched, { reach: () => reachUrl(launched, secrets), redact });
  }
  return 'url' in target ? reachUrl(target, secrets) : connectCommand(target);
}
