/** The same JSON, with escapes for the controls that JSON lets through raw and that a terminal would act on. */
export function printableJson(text: string): string {
  const spell = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(/[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g, spell);
}
