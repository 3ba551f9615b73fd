import { option, type Phrase, phrase } from '../../base/advice.ts';

const allowDestructive = option('allowDestructive', true);
const [update, learn, timeout] = [option('update', true), option('learn', true), option('timeoutMs')];

/** What verify advises. */
export const REMEDIES = {
  changed: phrase`If the change is intended, accept it with ${update}.`,
  noise: phrase`If this is noise, such as a duration or a random id, ${learn} finds it and writes a rule for it.`,
  unlearned: phrase`If this is noise, ${learn} found no narrow rule for it: write one by hand, or give more ${option('runs')}.`,
  destructive: phrase`To make the call, give ${allowDestructive}.`,
  held: phrase`An earlier call was skipped as destructive, which may be the cause. Give ${allowDestructive} to make it.`,
  leftOut: phrase`An earlier call was left out, which may be the cause. Try it without ${option('only')} and ${option('skip')}.`,
  late: phrase`If it only comes late, give ${timeout}.`,
  slow: phrase`If it only needs longer, give ${timeout}.`,
  record: phrase`The session no longer runs as recorded, so ${update} left this. If that is intended, record it again.`,
  recordAgain: 'If that is intended, record the cassette again.',
  outage: 'The server seems to lack something that it had when recorded. Check its paths, keys, data and services.',
} as const satisfies Record<string, Phrase>;
