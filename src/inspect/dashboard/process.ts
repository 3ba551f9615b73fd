// The dashboard of `record --ui`. It has a process of its own so that nothing it does can hold up or end a recording.

import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { type Phrase, phrase } from '../../base/advice.ts';
import { errorPhrase } from '../../base/error.ts';
import { startDashboard } from './dashboard.ts';
import type { DashboardSettings } from './options.ts';

function tell(message: Phrase): void {
  if (process.connected) process.send?.(message, undefined, {}, () => {});
}
const recorderLeft = once(process, 'disconnect');
// Ctrl+C reaches the whole process group, and the target's server has yet to be stopped in good order.
process.on('SIGINT', () => {});

process.once('message', async (options: DashboardSettings) => {
  // A client that only probes its server may have left already, and its next recorder needs the port.
  await setImmediate();
  if (!process.connected) return;
  try {
    const dashboard = await startDashboard({ ...options, warn: tell });
    tell(`dashboard at ${dashboard.url}`);
    await recorderLeft;
    await dashboard.close();
  } catch (error) {
    tell(phrase`${errorPhrase(error)}\n\n  The recording goes on without a dashboard.`);
    if (process.connected) process.disconnect();
  }
});
