import { LIBRARY_VOICE, type Voice } from '../base/advice.ts';
import { shellLine } from '../base/text/words.ts';

const flagName = (option: string): string =>
  option.replace(/Ms$/, '').replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);

/** Words an option as its flag. */
export const COMMAND_LINE_VOICE: Voice = (mention) => {
  if ('command' in mention) return LIBRARY_VOICE(mention);
  const { option, value = true } = mention;
  const name = option === 'mapPaths' ? 'map-path' : flagName(option);
  if (typeof value === 'boolean') return value ? `--${name}` : `--no-${name}`;
  const isMap = typeof value === 'object' && !Array.isArray(value);
  const values = isMap ? Object.entries(value).map((pair) => pair.join('=')) : [value].flat().map(String);
  return shellLine(values.flatMap((text) => [`--${name}`, text]));
};
