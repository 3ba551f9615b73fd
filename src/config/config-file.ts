import { basename, dirname, resolve } from 'node:path';
import { McprecError } from '../base/error.ts';
import { jsonc } from '../base/files/jsonc.ts';
import { locate, parseJsonFile } from '../base/files/read-json.ts';
import { readText } from '../base/files/read-text.ts';
import { isObject, type JsonObject } from '../base/json/json.ts';
import type { Mistake } from './check.ts';

/** A config as it is on disk: mcprec's own, or a client's. */
export interface ConfigFile {
  file: string;
  text: string;
  root: JsonObject;
}

export function parseConfigFile(text: string, file: string): ConfigFile {
  const root = parseJsonFile(text, file);
  if (!isObject(root))
    throw new McprecError('a config must be a JSON object', { code: 'bad-file', location: { file } });
  return { file, text, root };
}

export function readConfigFile(file: string): ConfigFile {
  return parseConfigFile(readText(file), file);
}

/** Whether the file is mcprec's own, in which an unknown key is a mistake and not another program's setting. */
export function isOwn({ file }: ConfigFile): boolean {
  return /mcprec/i.test(basename(file));
}

/** The folder that a config's relative paths start from: its own, or the one that holds `.vscode` or `.cursor`. */
export function projectFolder(file: string): string {
  const folder = dirname(resolve(file));
  return ['.vscode', '.cursor'].includes(basename(folder)) ? dirname(folder) : folder;
}

/** A mistake as an error with its line and column, or those of the nearest place above it that exists. */
export function errorIn({ file, text }: ConfigFile, { path, problem, hint }: Mistake): McprecError {
  const { findNodeAtLocation, parseTree } = jsonc();
  const tree = parseTree(text);
  const prefixes = Array.from({ length: path.length + 1 }, (_, length) => path.slice(0, length));
  const node = prefixes.map((prefix) => tree && findNodeAtLocation(tree, prefix)).findLast(Boolean);
  const offset = (node?.parent?.type === 'property' ? node.parent : node)?.offset;
  return new McprecError(problem, {
    code: 'bad-file',
    location: offset === undefined ? { file } : locate(file, text, offset),
    hint,
  });
}
