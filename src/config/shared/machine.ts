import { isAbsolute, resolve } from 'node:path';
import { McprecError } from '../../base/error.ts';
import type { MachineOptions } from '../../cassette/machine/options.ts';
import { projectFolder } from '../config-file.ts';
import { demand, TEXT, toggle } from '../options/kinds.ts';
import type { OptionTable, TypedFlag } from '../options/table.ts';

type PathMap = NonNullable<MachineOptions['mapPaths']>;

function parsePathMap({ name, texts }: TypedFlag): PathMap {
  const pairs = texts.map((text) => {
    const [, recorded, here] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
    if (here !== undefined) return [recorded, here];
    throw new McprecError(`${name} must be OLD=NEW, such as /home/ann/notes=., not ${JSON.stringify(text)}`, {
      code: 'usage',
    });
  });
  return Object.fromEntries(pairs);
}

/** The same map, with each relative new path counted from `folder`. */
function anchored(paths: PathMap, folder: string): PathMap {
  const absolute = (path: string): string => (isAbsolute(path) ? path : resolve(folder, path));
  return Object.fromEntries(Object.entries(paths).map(([recorded, here]) => [recorded, absolute(here)]));
}

/** For whatever pairs a cassette's machine values with its own. */
export const MACHINE_OPTIONS: OptionTable<MachineOptions> = {
  machineValues: {
    ...toggle({ negated: true, help: 'Take recorded paths, host names and variables as they stand' }),
    config: {
      description: 'False takes recorded paths, host names and variables as they stand.',
      schema: { default: true },
    },
  },
  mapPaths: {
    schema: { type: 'object', additionalProperties: TEXT },
    example: "{ '/home/ann/notes': '.' }",
    check: (name, paths) => demand(!Object.hasOwn(paths, ''), `each recorded path in ${name}`, 'more than empty text'),
    flag: {
      name: 'map-path',
      value: 'OLD=NEW',
      many: true,
      help: 'Let NEW stand for the recorded folder OLD',
      parse: parsePathMap,
    },
    config: {
      description: "Recorded folders, each with the one that stands for it here. That counts from the config's folder.",
      read: (paths: PathMap, { file }) => anchored(paths, projectFolder(file)),
    },
    merge: (configured: PathMap | undefined, asked) =>
      asked ? { ...configured, ...anchored(asked, process.cwd()) } : configured,
  },
};
