import type { Location } from '../../base/error.ts';
import type { Json, JsonObject } from '../../base/json/json.ts';
import type { Path } from '../../base/json/json-text.ts';

/** Where a saved value comes from, if a pointer alone doesn't say it. */
export type Extraction = { pattern?: string; path?: string; type?: 'string' | 'number' };

export type ScriptStep = JsonObject & {
  call?: string;
  read?: string;
  prompt?: string;
  list?: 'tools' | 'prompts' | 'resources' | 'templates';
  request?: string;
  arguments?: JsonObject;
  params?: JsonObject;
  save?: Record<string, string | Extraction>;
  expect?: Json;
  fails?: boolean;
};

export interface Script {
  file: string;
  era?: string;
  capabilities?: JsonObject;
  roots?: string[];
  timeout?: string | number;
  widgets?: boolean;
  steps: ScriptStep[];
  /** Where a value stands in the file. */
  locate(path: Path): Location;
}
