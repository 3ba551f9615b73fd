import { parseArgs } from 'node:util';
import { McprecError } from '../base/error.ts';
import type { Flag } from '../config/options/table.ts';
import type { Flags, FlagValues, Input } from './command.ts';
import { refuseBareCommand, refuseUnquotedCommand, unknownFlag } from './slips.ts';

function checkedValue(typed: string, spec: Flag, value: string | undefined, inline: boolean): string | true {
  if (spec.value === undefined) {
    if (value !== undefined) throw new McprecError(`${typed} takes no value`, { code: 'usage' });
    return true;
  }
  if (!value || (!inline && /^-[-a-z]/i.test(value)))
    throw new McprecError(`${typed} needs a value: ${spec.value}`, { code: 'usage' });
  if (spec.choices && !spec.choices.includes(value)) {
    throw new McprecError(`${typed} must be one of ${spec.choices.join(', ')}, not ${JSON.stringify(value)}`, {
      code: 'usage',
    });
  }
  spec.check?.(value);
  return value;
}

/** Reads a command's words. Values stay strings, so `007` arrives as typed. */
export function parseInput<Specs extends Flags>(command: string, specs: Specs, words: string[]): Input<Specs> {
  const dashes = words.indexOf('--');
  const options: Record<string, { type: 'string' | 'boolean'; short?: string }> = {};
  const flags: Record<string, string | string[] | boolean | undefined> = {};
  for (const [name, { value, short, many }] of Object.entries(specs)) {
    options[name] = { type: value === undefined ? 'boolean' : 'string', ...(short ? { short } : {}) };
    flags[name] = many ? [] : value === undefined ? false : undefined;
  }
  const operands: string[] = [];
  const args = dashes < 0 ? words : words.slice(0, dashes);
  const lacksDashes = dashes < 0 && 'url' in specs;
  for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
    if (token.kind === 'positional') {
      if (lacksDashes) refuseBareCommand(command, token.value);
      operands.push(token.value);
    }
    if (token.kind !== 'option') continue;
    const spec = Object.hasOwn(specs, token.name) ? specs[token.name] : undefined;
    if (!spec)
      throw unknownFlag(command, args[token.index]?.split('=')[0] ?? '', specs, lacksDashes && operands.length > 0);
    const value = checkedValue(token.rawName, spec, token.value, token.inlineValue === true);
    if (spec.value === 'SERVER') refuseUnquotedCommand(token.rawName, String(value), args[token.index + 2]);
    const before = flags[token.name];
    if (typeof before === 'string') throw new McprecError(`--${token.name} is given twice`, { code: 'usage' });
    flags[token.name] = Array.isArray(before) ? [...before, String(value)] : value;
  }
  return { flags: flags as FlagValues<Specs>, operands, commandLine: dashes < 0 ? undefined : words.slice(dashes + 1) };
}
