import { groupBy } from '../../base/maps.ts';
import { clip, printable } from '../../base/text/printable.ts';
import { count, formatBytes } from '../../base/text/words.ts';
import type { Session } from '../../cassette/read.ts';
import type { Recorded } from '../../cassette/recorded.ts';
import { titleOf } from '../../protocol/message.ts';

/** Git keeps every version for good, and GitHub refuses a file of ten times this. */
const HEAVY_BYTES = 10 * 2 ** 20;
const NAMED = 3;

interface Load {
  title: string;
  bytes: number;
}

const bytesOf = (message: Recorded | undefined): number => (message ? Buffer.byteLength(message.text) : 0);

/** The size of each exchange and each notification. */
function loadsIn({ exchanges, messages }: Session): Load[] {
  const notifications = messages.filter((message) => message.kind === 'notification');
  return [
    ...exchanges.map(({ request, response }) => ({
      title: titleOf(request.body),
      bytes: bytesOf(request) + bytesOf(response),
    })),
    ...notifications.map((message) => ({ title: titleOf(message.body), bytes: bytesOf(message) })),
  ];
}

/** A warning that names the heaviest calls, if a cassette is too large to be at home in git. */
export function weightWarning(file: string, bytes: number, sessions: () => readonly Session[]): string | undefined {
  if (bytes < HEAVY_BYTES) return undefined;
  const byTitle = groupBy(sessions().flatMap(loadsIn), ({ title }) => title);
  const totals = [...byTitle].map(([title, loads]) => ({
    title,
    times: loads.length,
    total: loads.reduce((sum, load) => sum + load.bytes, 0),
  }));
  const heaviest = totals.sort((a, b) => b.total - a.total).slice(0, NAMED);
  const rows = heaviest
    .filter(({ total }) => total >= bytes / 100)
    .map(
      ({ title, times, total }) => `  ${printable(clip(title, 100))}: ${formatBytes(total)} in ${count(times, 'call')}`,
    );
  return [
    `${file} has ${formatBytes(bytes)}, and git would keep every version of it. The heaviest calls:`,
    ...rows,
    'Make fewer of them, ask for smaller results, or keep the file in Git LFS.',
  ].join('\n');
}
