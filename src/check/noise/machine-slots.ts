import type { MachineValues } from '../../cassette/machine/machine-values.ts';
import type { Slot } from './slot.ts';

/** Longest first, so that a backslash that JSON doubled is taken whole. */
const SEPARATORS = [
  ['\\\\', '\\', '/'],
  ['%5C', '%2F'],
];
/** A URL, whose slashes are the same everywhere, or a separator with a step after it. */
const URL_OR_SEPARATOR = /\b(?!file:)[a-z][\w+.-]{1,30}:\/\/\S*|(\\\\|\\|\/|%5C|%2F)/g;

/** The longest of `texts` that stands at `at`, preferring one after which the recorded text goes on. */
function standing(texts: readonly string[], live: string, at: number, next: string): string | undefined {
  const there = texts.filter((text) => live.startsWith(text, at)).sort((a, b) => b.length - a.length);
  return there.find((text) => live.startsWith(next.slice(0, 8), at + text.length)) ?? there[0];
}

/** Between Windows and another system, the steps of a path may be parted by either's separator. */
function separatorSlots(recorded: string): Slot[] {
  return [...recorded.matchAll(URL_OR_SEPARATOR)].flatMap(({ 1: separator, index }): Slot[] => {
    const texts = SEPARATORS.find((kin) => kin.includes(separator as string));
    if (separator === undefined || !texts) return [];
    const take: Slot['take'] = (live, at, next) => standing(texts, live, at, next);
    return [{ start: index, end: index + separator.length, why: 'machine', take }];
  });
}

/** The places where a recorded text has machine values. If the server still gives the recorded one, that is fine too. */
export function machineSlots(recorded: string, machine: MachineValues, key = ''): Slot[] {
  if (machine.moved.length === 0) return [];
  const slots = machine.counterpartsIn(recorded, key).map(({ start, end, pair, texts }): Slot => {
    const original = recorded.slice(start, end);
    const take: Slot['take'] = (live, at, next) => {
      const text = standing([...texts, original], live, at, next);
      if (text !== undefined && text !== original) machine.followed.add(pair);
      return text;
    };
    return { start, end, why: 'machine', take };
  });
  return machine.crossesSystems ? [...slots, ...separatorSlots(recorded)] : slots;
}
