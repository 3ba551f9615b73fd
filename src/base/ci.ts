/** Whether this runs in CI, as the variable that CI services set says. */
export function isInCi(): boolean {
  return !['', '0', 'false'].includes((process.env.CI ?? '').toLowerCase());
}
