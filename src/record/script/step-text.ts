import { isObject, type Json, stringifyJson } from '../../base/json/json.ts';
import { printable } from '../../base/text/printable.ts';
import type { ScriptStep } from './script.ts';

/** Text that YAML reads as itself in any place, without quotes. */
const PLAIN = /^[A-Za-z_/](?:[\w./-]|:(?=\/)| (?=\w))*$/;
const KEYWORD = /^(?:true|false|null|yes|no|on|off|y|n)$/i;
const NOT_PRINTABLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\ufffe\uffff]/gu;

const unitEscapes = (character: string): string =>
  character.replace(/[\s\S]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

function scalar(text: string): string {
  if (PLAIN.test(text) && !KEYWORD.test(text)) return text;
  const quoted = JSON.stringify(text).replace(NOT_PRINTABLE, unitEscapes);
  const readsBetterRaw = /[\\"]/.test(text) && /^[ -&(-~]*$/.test(text);
  return readsBetterRaw ? `'${text}'` : quoted;
}

/** A value as one line of YAML. The library's writer would break lines, round big numbers and leave overrides raw. */
export function flowYaml(value: Json): string {
  if (typeof value === 'string') return scalar(value);
  if (Array.isArray(value)) return `[${value.map(flowYaml).join(', ')}]`;
  if (!isObject(value)) return stringifyJson(value);
  const fields = fieldLines(value);
  return fields.length > 0 ? `{ ${fields.join(', ')} }` : '{}';
}

function fieldLines(fields: Record<string, Json | undefined>): string[] {
  return Object.entries(fields).flatMap(([key, value]) =>
    value === undefined ? [] : `${scalar(key)}: ${flowYaml(value)}`,
  );
}

/** A step as an item of a YAML list, a line for each key. */
export function stepLines(step: ScriptStep): string[] {
  const hasArguments = Object.keys(step.arguments ?? {}).length > 0;
  const lines = fieldLines({ ...step, arguments: hasArguments ? step.arguments : undefined });
  return lines.map((line, index) => `${index === 0 ? '-' : ' '} ${line}`);
}

/** Any text as one comment, which it can't break out of. */
export const commentLine = (text: string): string => `# ${printable(text).replace(/[\ufffe\uffff]/g, unitEscapes)}`;
