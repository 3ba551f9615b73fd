import { isWindowsPath } from './folders.ts';

/** One way to write a path inside a text. */
export interface Style {
  /** Whether it is how a path is written after `file://`. */
  inUri: boolean;
  spell(path: string): string;
  /** What stands between the steps that follow `path`. */
  separator(path: string): string;
}

const nativeSeparator = (path: string): string => (isWindowsPath(path) ? '\\' : '/');
const withSlashes = (path: string): string => (isWindowsPath(path) ? path.replaceAll('\\', '/') : path);
const uriPath = (path: string): string => withSlashes(path).replace(/^(?=[a-z]:)/i, '/');
const lowerDrive = (path: string): string => path.replace(/^[A-Z](?=:)/, (drive) => drive.toLowerCase());

const same = (text: string): string => text;
/** `encodeURIComponent` throws on half of a surrogate pair. */
const encodeWhole = (text: string): string => encodeURIComponent(text.replace(/\p{Cs}/gu, '\ufffd'));
const encodeSteps = (text: string): string => text.split('/').map(encodeWhole).join('/');
const encodeAsNode = (text: string): string => text.replace(/[^\w/:!$&'()*+,;=@.~-]+/g, encodeWhole);
const encodeAsForm = (text: string): string => encodeWhole(text).replaceAll('%20', '+');
const escapeAsJson = (text: string): string => JSON.stringify(text).slice(1, -1);
const escapeToAscii = (text: string): string =>
  escapeAsJson(text).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
const escapeSlashes = (text: string): string => escapeToAscii(text).replaceAll('/', '\\/');

function style(shape: (path: string) => string, encode: (text: string) => string, inUri = false): Style {
  const keepsSeparator = shape === same || shape === lowerDrive;
  return {
    inUri,
    spell: (path) => encode(shape(path)),
    separator: (path) => encode(keepsSeparator ? nativeSeparator(path) : '/'),
  };
}

/** Where one text fits several, the first of them is taken for the one that was meant. */
export const STYLES: readonly Style[] = [
  style(same, same),
  style(withSlashes, same),
  style(lowerDrive, same),
  style((path) => withSlashes(lowerDrive(path)), same),
  style(same, escapeAsJson),
  style(same, escapeToAscii),
  style(same, escapeSlashes),
  style(uriPath, encodeAsNode, true),
  // VS Code writes file:///c%3A/Users.
  style((path) => uriPath(lowerDrive(path)), encodeSteps, true),
  style(uriPath, encodeSteps, true),
  style(uriPath, same, true),
  style(same, encodeWhole),
  style(same, encodeAsForm),
  style(uriPath, encodeWhole),
  style(uriPath, (text) => encodeWhole(encodeAsNode(text))),
];

/** For a value that is no path. */
export const TEXT_STYLES: readonly Style[] = [same, escapeAsJson, escapeToAscii, encodeWhole, encodeAsForm].map(
  (spell) => ({ inUri: false, spell, separator: () => '' }),
);
