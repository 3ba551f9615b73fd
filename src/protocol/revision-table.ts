import type { Era } from './era.ts';

/** A dated version of the protocol, and what sets it apart from the others. */
export interface Revision {
  version: string;
  era: Era;
  /** Whether a server that completes arguments says so in its capabilities. */
  declaresCompletions: boolean;
  /** Whether its clients pass over an SSE event with no data, which can then open a stream to make it resumable. */
  takesEmptyEvents: boolean;
}

/** Every revision that mcprec speaks, oldest first. To add one, add its row: no other file names a version. */
export const REVISIONS: readonly [Revision, ...Revision[]] = [
  { version: '2024-11-05', era: 'legacy', declaresCompletions: false, takesEmptyEvents: false },
  { version: '2025-03-26', era: 'legacy', declaresCompletions: true, takesEmptyEvents: false },
  { version: '2025-06-18', era: 'legacy', declaresCompletions: true, takesEmptyEvents: false },
  { version: '2025-11-25', era: 'legacy', declaresCompletions: true, takesEmptyEvents: true },
  { version: '2026-07-28', era: 'modern', declaresCompletions: true, takesEmptyEvents: true },
];
