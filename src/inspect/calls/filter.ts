import { fitsWildcard } from '../../base/text/wildcard.ts';
import { CALL_TOOL } from '../../protocol/methods.ts';
import { type Call, isRoutine } from './call.ts';

/** Which calls to look at. A call must pass every part that is given. */
export interface CallFilter {
  /** Any of these tools. `*` stands for any run of characters. */
  tools?: readonly string[];
  /** Any of these methods, with `*` as for tools. */
  methods?: readonly string[];
  /** The start of a session's id. */
  session?: string;
  /** Only the calls that failed or were never answered. */
  errors?: boolean;
  /** Only the calls that took at least this many milliseconds. */
  slowMs?: number;
  /** Only the calls made at or after this time, in milliseconds since 1970. */
  since?: number;
}

export function hasFailed({ status }: Pick<Call, 'status'>): boolean {
  return status === 'error' || status === 'unanswered';
}

export function passes(call: Call, { tools, methods, session, errors, slowMs, since }: CallFilter): boolean {
  const { method, name } = call;
  if (tools?.length && !(method === CALL_TOOL && tools.some((tool) => fitsWildcard(tool, name ?? '')))) return false;
  if (methods?.length && !methods.some((pattern) => fitsWildcard(pattern, method))) return false;
  if (session !== undefined && !call.session.startsWith(session)) return false;
  if (errors && !hasFailed(call) && (call.status !== 'pending' || isRoutine(call))) return false;
  if (slowMs !== undefined && (call.latencyMs ?? -1) < slowMs) return false;
  return since === undefined || call.startedAt >= since;
}

/** Whether a filter goes by what only calls have, and so has no place for other traffic. */
export function choosesCalls({ tools = [], methods = [], errors = false, slowMs }: CallFilter): boolean {
  return tools.length > 0 || methods.length > 0 || errors || slowMs !== undefined;
}
