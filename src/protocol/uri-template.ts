import { UriTemplate } from '@modelcontextprotocol/sdk/shared/uriTemplate.js';

/** Whether a resource template stands for `uri`. One that can't be read stands for nothing. */
export function fitsTemplate(template: string, uri: string): boolean {
  try {
    return new UriTemplate(template).match(uri) !== null;
  } catch {
    return false;
  }
}
