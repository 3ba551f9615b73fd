import { type HttpHandler, http } from 'msw';
import { McprecError } from '../../base/error.ts';
import type { LoosenedMatch } from '../../replay/match/miss.ts';
import type { ReplayOptions } from '../../replay/options.ts';
import { describeMisses } from '../../replay/verdict.ts';
import { Endpoint } from '../../transport/http/to-client/endpoint.ts';
import { answerFetch } from '../../transport/http/to-client/fetch-call.ts';
import { openReplay } from '../replay.ts';

export { type UpstreamHandlers, type UpstreamHandlersOptions, upstreamHandlers } from './upstream-handlers.ts';

export interface CassetteHandlersOptions
  extends Omit<ReplayOptions, 'strict' | 'recordMissesFrom' | 'sign' | 'encryptTo'> {}

/** msw handlers, with the means to end a test on them. */
export interface CassetteHandlers extends Array<HttpHandler> {
  /** The requests so far that got the answer recorded for another, by a rule or by `choose`. */
  readonly loosened: readonly LoosenedMatch[];
  /** Ends every session, so that the next client starts afresh, and rejects if a request since last time missed. */
  finish(): Promise<void>;
}

/**
 * Serves cassettes at `url` to code that builds its own HTTP client: over Streamable HTTP in either era, or over the
 * 2024 HTTP+SSE transport. Each session has its own position, and a request with no recording gets a JSON-RPC error.
 *
 * @example
 * const handlers = await cassetteHandlers('https://notes.example/mcp', 'cassettes/notes.mcp.jsonl');
 * setupServer(...handlers).listen();
 * afterEach(handlers.finish); // fails a test whose code swallowed a miss
 */
export async function cassetteHandlers(
  url: string | URL,
  cassettes: string | readonly string[],
  options: CassetteHandlersOptions = {},
): Promise<CassetteHandlers> {
  if (!/^https?:/i.test(String(url)) || !URL.canParse(String(url))) {
    throw new McprecError(`cassetteHandlers needs the server's URL first, such as https://notes.example/mcp`, {
      code: 'usage',
    });
  }
  const place = ({ origin, pathname }: URL): string => origin + pathname.replace(/\/$/, '');
  const served = place(new URL(url));
  const { engine } = await openReplay(cassettes, { ...options, recordMissesFrom: undefined }, 'cassetteHandlers');
  const endpoint = new Endpoint(engine.serve);
  let reported = 0;

  // A predicate, because msw would read a colon or a bracket in the URL as a pattern.
  const handler = http.all(
    ({ request }) => place(new URL(request.url)) === served,
    ({ request }) => answerFetch(endpoint, request),
  );
  const finish = async (): Promise<void> => {
    await endpoint.close();
    const problem = describeMisses(engine.misses.slice(reported));
    reported = engine.misses.length;
    if (problem) throw new McprecError(problem, { code: 'miss' });
  };
  return Object.assign([handler], { finish, loosened: engine.loosened });
}
