import { isObject } from '../../base/json/json.ts';
import { LIST_TOOLS } from '../../protocol/methods.ts';
import { openSession } from '../client/live-session.ts';
import { type Challenge, parseChallenge } from '../http/challenge.ts';
import { connectUrl } from '../http/to-server/connect-url.ts';
import type { OAuthTarget } from './request.ts';

const TIME_LIMIT_MS = 15_000;

/** How a server treats a client without credentials. With neither field, it lets it in. */
export interface Reception {
  challenge?: Challenge;
  /** What went wrong instead. */
  failure?: unknown;
}

/** Approaches a server without credentials, on whichever transport it speaks, to hear its challenge. */
export async function probe({ url, headers }: OAuthTarget): Promise<Reception> {
  const connection = await connectUrl({ url: url.origin + url.pathname + url.search, headers });
  let challenge: Challenge | undefined;
  connection.observe?.((_from, event) => {
    if (event.type !== 'http') return;
    const header = event.headers?.['www-authenticate'];
    if (event.status === 401 || (event.status === 403 && header)) challenge ??= parseChallenge(header);
  });
  try {
    const session = await openSession(connection, { timeoutMs: TIME_LIMIT_MS });
    // Some servers shake hands with anyone, and only guard what follows.
    const { capabilities } = session.opening;
    if (isObject(capabilities) && capabilities.tools) await session.request(LIST_TOOLS);
    return { challenge };
  } catch (failure) {
    return challenge ? { challenge } : { failure };
  } finally {
    await connection.close();
  }
}
