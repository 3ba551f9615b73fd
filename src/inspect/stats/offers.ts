import { field, stringField, stringifyJson } from '../../base/json/json.ts';
import type { Exchange, SessionInfo } from '../../cassette/tracker.ts';
import { openedAt } from '../../cassette/tracker.ts';
import { estimateTokens } from '../../protocol/message.ts';
import { LIST_TOOLS } from '../../protocol/methods.ts';
import { serverName } from '../calls/call.ts';

export interface OfferedTool {
  server: string;
  name: string;
  /** What its definition costs a model that is given it, estimated. */
  tokens: number;
}

/** The tools that each server listed in its newest session that has a listing. */
export class Offers {
  readonly #newest = new Map<string, { session: SessionInfo; tools: Map<string, OfferedTool> }>();

  add({ method, from, response, session }: Exchange): void {
    if (method !== LIST_TOOLS || from !== 'client') return;
    const listed = field(response?.body.result, 'tools');
    const server = serverName(session);
    const known = this.#newest.get(server);
    if (!Array.isArray(listed) || (known && openedAt(known.session) > openedAt(session))) return;
    const tools = known?.session === session ? known.tools : new Map<string, OfferedTool>();
    this.#newest.set(server, { session, tools });
    for (const tool of listed) {
      const name = stringField(tool, 'name');
      if (name) tools.set(name, { server, name, tokens: estimateTokens(Buffer.byteLength(stringifyJson(tool))) });
    }
  }

  tools(): OfferedTool[] {
    return [...this.#newest.values()].flatMap(({ tools }) => [...tools.values()]);
  }
}
