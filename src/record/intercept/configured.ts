import type { Warn } from '../../base/error.ts';
import type { Connection } from '../../transport/connection.ts';
import type { Interceptor } from './interceptor.ts';
import type { WidgetsSection } from './widgets-section.ts';

/**
 * What puts a caller's interceptors, and behind them the config's built-in ones, around a server. Undefined, with
 * nothing loaded, if there are none.
 */
export async function configuredInterceptors(
  { widgets: { csp = [] } }: { widgets: WidgetsSection },
  warn: Warn,
  given: readonly Interceptor[] = [],
): Promise<((server: Connection) => Connection) | undefined> {
  if (csp.length + given.length === 0) return undefined;
  const [{ intercept }, { widgetCsp }] = await Promise.all([import('./intercept.ts'), import('./widget-csp.ts')]);
  const interceptors = csp.length > 0 ? [...given, widgetCsp(csp)] : given;
  return (server) => intercept(server, interceptors, warn);
}
