/** node:crypto, loaded at first use: that takes milliseconds, and most runs never need it. */
export function crypto(): typeof import('node:crypto') {
  return process.getBuiltinModule('node:crypto');
}
