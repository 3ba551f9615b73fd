import type { Json } from '../../base/json/json.ts';
import { valueAt } from '../../base/json/pointer.ts';
import { type ConfigFile, isToml, parseConfigFile } from '../../config/config-file.ts';
import type { ListedServer } from '../../config/servers.ts';
import type { EntryText } from './entry-text.ts';
import { JsoncText } from './jsonc-text.ts';
import { TomlText } from './toml-text.ts';

/** A config's text while its entries are edited, one after another. */
export interface ConfigText {
  /** A server's entry, whose edits only count once it is given to `keep`. */
  open(server: ListedServer): EntryText;
  /** What an opened entry holds now. */
  valueOf(server: ListedServer, entry: EntryText): Json;
  keep(server: ListedServer, entry: EntryText): void;
  finish(): string;
}

function jsoncConfig({ text, file }: ConfigFile): ConfigText {
  const whole = new JsoncText(text);
  const edits: { path: string[]; source: string }[] = [];
  return {
    open: ({ path }) => new JsoncText(whole.source(path)),
    valueOf: (_, entry) => parseConfigFile(entry.text, file).root,
    keep: ({ path }, entry) => void edits.push({ path, source: entry.text }),
    finish() {
      whole.replaceEach(edits);
      return whole.text;
    },
  };
}

function tomlConfig({ text, file }: ConfigFile): ConfigText {
  let current = text;
  return {
    open: ({ path }) => new TomlText(current, path, file),
    valueOf: ({ path }, entry) => valueAt(parseConfigFile(entry.text, file).root, path) ?? null,
    keep(_, entry) {
      current = entry.text;
    },
    finish: () => current,
  };
}

export function configText(config: ConfigFile): ConfigText {
  return isToml(config.file) ? tomlConfig(config) : jsoncConfig(config);
}
