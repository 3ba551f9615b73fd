import type { Connection } from './connection.ts';
import type { HeaderLearner } from './http/to-server/remote.ts';
import { connectCommand } from './stdio/stdio.ts';
import { isInProcess, type Target } from './target.ts';

/**
 * Opens a connection to a server. Rejects with a McprecError if the server can't be started. One that can't be reached
 * fails the first request, and ends the connection with the cause. `learner` is told the cookies that it sets.
 */
export async function connect(target: Target, learner?: HeaderLearner): Promise<Connection> {
  if (isInProcess(target)) return (await import('./in-process.ts')).connectInProcess(target);
  if ('url' in target) return (await import('./oauth/connect-signed-in.ts')).connectSignedIn(target, learner);
  return connectCommand(target);
}
