import { vi } from 'vitest';

/**
 * Runs `work` on a clock that jumps to the next timer whenever nothing else is left to do, so a wait costs no time and
 * a busy machine can't miss a deadline. It suits only servers in this process: a real one would always be too late.
 */
export async function inVirtualTime(work, clocks = ['performance']) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', ...clocks] });
  vi.setTimerTickMode('nextTimerAsync');
  try {
    return await work();
  } finally {
    vi.useRealTimers();
  }
}
