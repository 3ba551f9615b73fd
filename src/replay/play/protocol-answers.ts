import { field, type JsonObject } from '../../base/json/json.ts';
import type { Exchange } from '../../cassette/tracker.ts';
import { eraOf, META } from '../../protocol/era.ts';
import { errorResponse, METHOD_NOT_FOUND, type Request, type Response } from '../../protocol/message.ts';
import { DISCOVER, PING } from '../../protocol/methods.ts';
import type { Library } from '../match/library.ts';

const hasResult = ({ response }: Exchange): boolean => response?.body.result !== undefined;

/** What a probe would have learnt, as far as the recorded traffic shows it. */
function discovery({ tracks }: Library): JsonObject | undefined {
  // A probe is in the modern form even when its server turns out not to be, so only a result counts.
  const modern = tracks.filter(({ session }) => session.era === 'modern' && session.exchanges.some(hasResult));
  const session = (modern.findLast((track) => track.session.server) ?? modern.at(-1))?.session;
  if (!session) return undefined;
  const served = session.exchanges.filter(hasResult);
  const used = (area: string): JsonObject | undefined =>
    served.some(({ method }) => method.startsWith(`${area}/`)) ? {} : undefined;
  return {
    resultType: 'complete',
    supportedVersions: [session.protocolVersion ?? null],
    capabilities: {
      tools: used('tools'),
      prompts: used('prompts'),
      resources: used('resources'),
      completions: used('completion'),
    },
    ttlMs: 0,
    cacheScope: 'private',
    _meta: { [META.serverInfo]: field(served[0]?.response?.body.result, '_meta', META.serverInfo) },
  };
}

/**
 * The answer to an unrecorded request that only the protocol decides: a keep-alive ping, or the probe for the era.
 * Clients send both of their own accord, and stall without an answer.
 */
export function protocolAnswer(request: Request, library: Library): Response | undefined {
  const { id, method } = request;
  if (method === PING && eraOf(request) === 'legacy') return { jsonrpc: '2.0', id, result: {} };
  if (method !== DISCOVER) return undefined;
  const result = discovery(library);
  return result ? { jsonrpc: '2.0', id, result } : errorResponse(id, METHOD_NOT_FOUND, 'Method not found');
}
