import { CALLBACK, demand, names, TEXT, toggle } from '../../config/options/kinds.ts';
import type { OptionTable } from '../../config/options/table.ts';
import type { SettingsOf } from '../../config/shared/common.ts';
import { setupOption } from '../../config/shared/setup.ts';
import { UPSTREAM_OPTIONS, type UpstreamOptions } from '../../record/upstream/options.ts';
import type { SetupOptions } from '../../transport/setup.ts';
import { OWN_CLIENT_OPTIONS, type OwnClientOptions } from '../call/options.ts';

/** What `init` is about to do. Nothing has been called yet. */
export interface InitPlan {
  name: string;
  /** The tools that are new to the script. */
  tools: { name: string; readOnly: boolean; destructive: boolean; chosen: boolean }[];
  /** How many prompts it will get, and how many resources and templates it will read. */
  prompts: number;
  resources: number;
  /** The files that it could also write, which are neither asked for nor there already. */
  offers: { vitest?: string; workflow?: string };
}

/** Changes to a plan. */
export interface InitChoice {
  /** The tools to call, in place of the chosen ones. */
  tools?: readonly string[];
  vitest?: boolean;
  workflow?: boolean;
}

export interface InitOptions extends OwnClientOptions, SetupOptions, UpstreamOptions {
  /** The server's name in the config and in the files' names. By default, the name that it gives itself. */
  name?: string;
  /** More tools to call than the read-only ones. `*` stands for any text, but never names a destructive tool. */
  tools?: readonly string[];
  /** Tools, prompts and resources to leave alone. */
  skip?: readonly string[];
  /** Also writes `test/NAME.mcp.test.js`. */
  vitest?: boolean;
  /** Also writes `.github/workflows/mcprec-NAME.yml`. */
  workflow?: boolean;
  /** Sees the plan before any call is made, and may change it. */
  choose?(plan: InitPlan): InitChoice | undefined | Promise<InitChoice | undefined>;
  /** Hears of each stage and each call. `fraction` runs from 0 to 1. */
  onStage?(label: string, fraction: number): void;
}

export type InitSettings = SettingsOf<InitOptions>;

export const INIT_OPTIONS: OptionTable<InitOptions> = {
  name: {
    schema: TEXT,
    check: (option, name) => demand(/^\w([\w.-]*\w)?$/.test(name), option, 'a word of letters, digits, _, . and -'),
    flag: { value: 'NAME', help: 'Name the server and its files (default: its own name)', parse: ({ text }) => text },
  },
  tools: names({ name: 'tool', value: 'TOOL', help: 'Also call this tool, though it is not marked read-only' }),
  skip: names({ value: 'NAME', help: 'Leave this tool, prompt or resource alone; * stands for any text' }),
  vitest: toggle({ help: 'Also write a vitest file' }),
  workflow: toggle({ help: 'Also write a GitHub workflow' }),
  setup: setupOption("Reset the server's data with this shell command before each session"),
  ...UPSTREAM_OPTIONS,
  ...OWN_CLIENT_OPTIONS,
  choose: CALLBACK,
  onStage: CALLBACK,
};
