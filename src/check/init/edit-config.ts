import { existsSync, readFileSync } from 'node:fs';
import { encodeLike } from '../../base/files/encoding.ts';
import { replaceFile } from '../../base/files/replace-file.ts';
import { field, isObject, type Json, stringifyJson } from '../../base/json/json.ts';
import { readConfigFile } from '../../config/config-file.ts';
import { JsoncText } from '../../record/wrap/jsonc-text.ts';

const SCHEMA = './node_modules/mcprec/schemas/config.schema.json';

const nested = (keys: string[], value: Json): Json => keys.reduceRight((inner, key): Json => ({ [key]: inner }), value);

/** Sets one value of a config, which is created if need be. Comments, layout and encoding stay. */
export function setInConfig(file: string, path: string[], value: Json): void {
  if (!existsSync(file)) {
    replaceFile(file, `${stringifyJson({ $schema: SCHEMA, ...(nested(path, value) as object) }, 2)}\n`);
    return;
  }
  const { text, root } = readConfigFile(file);
  const edited = new JsoncText(text);
  const depth = path.findIndex((_, index) => field(root, ...path.slice(0, index + 1)) === undefined);
  if (depth < 0) edited.replace(path, stringifyJson(value));
  else {
    const holderPath = path.slice(0, depth);
    const holder = field(root, ...holderPath);
    const unit = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
    const lineBreak = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
    const lineAt = (level: number): string => lineBreak + unit.repeat(level);
    const body = stringifyJson(nested(path.slice(depth + 1), value), 1).replace(/\n( *)/g, (_, spaces: string) =>
      lineAt(depth + 1 + spaces.length),
    );
    const member = `${JSON.stringify(path[depth])}: ${body}`;
    const last = isObject(holder) ? Object.keys(holder).at(-1) : undefined;
    if (last === undefined) edited.prepend(holderPath, [lineAt(depth + 1) + member + lineAt(depth)]);
    else edited.insertAfter([...holderPath, last], member);
  }
  replaceFile(file, encodeLike(readFileSync(file), edited.text));
}
