import type { SignInChoices } from '../../transport/oauth/login.ts';
import { CALLBACK, text, texts, timeLimit, toggle } from '../options/kinds.ts';
import type { OptionTable } from '../options/table.ts';
import { WARN_OPTION, type WarnOption } from './common.ts';
import { expandToken } from './listening.ts';

export interface LoginOptions extends SignInChoices, WarnOption {
  /** False opens no browser. */
  browser?: boolean;
  /** Is given the address to sign in at. By default, that is a warning. */
  onAddress?(address: string): unknown;
}

export const LOGIN_OPTIONS: OptionTable<LoginOptions> = {
  browser: toggle({ negated: true, help: 'Only print the address to sign in at' }),
  scopes: texts({ name: 'scope', value: 'SCOPES', help: 'Ask for these, in place of what the server asks for' }),
  clientId: text({ value: 'ID', help: 'Be this registered client, and do not register a new one' }),
  clientSecret: {
    ...text(),
    flag: { value: 'SECRET', help: "That client's secret; ${VAR} is read from the environment", parse: expandToken },
  },
  clientMetadataUrl: text({ value: 'URL', help: 'Be the client that this client ID metadata document describes' }),
  redirectUrl: text({ value: 'URL', help: 'Have the browser come back here (default a free port on 127.0.0.1)' }),
  issuer: text({ value: 'URL', help: 'Sign in at this authorization server, and no other' }),
  timeoutMs: timeLimit({ help: 'Wait this long for the browser (default 5m)' }),
  onAddress: CALLBACK,
  ...WARN_OPTION,
};
