import type { Span } from '../../base/json/json-text.ts';
import type { Rule } from '../../config/rules/rules.ts';

/** Why a difference was let through. */
export type Excuse = 'clock' | 'handle' | 'secret' | 'machine' | Rule;

/** A stretch of a recorded text that may differ. */
export interface Slot extends Span {
  why: Excuse;
  /** What stands for it in the live text at `at`, if anything does. `next` is the recorded text that follows it. */
  take(live: string, at: number, next: string): string | undefined;
}
