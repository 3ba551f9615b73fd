import type { JsonObject } from '../base/json/json.ts';
import type { Scope } from './variables.ts';

/** How a client writes its servers. Whatever is left out is as under `mcpServers`. */
export interface ClientDialect {
  /** The runs of keys under which it lists them. */
  groups: string[][];
  /** Whether a value in one of those groups is a server of this client, where others' things are there too. */
  claims?(entry: JsonObject): boolean;
  /** Its names for `env` and `headers`. */
  keys?: { env?: string; headers?: string };
  /** The `type` of a local and of a remote server. */
  types?: { local: string; remote: string };
  /** `command` is a list that holds the arguments too. */
  hasCommandList?: true;
  /** The keys that name a variable with a bearer token, and the variables that a program is given. */
  bearer?: { variable: string; passedOn: string };
  /** The key of the headers whose values are the names of variables. */
  variableHeaders?: string;
  /** An entry in today's form, if the client has had another. */
  upgrade?(entry: JsonObject): JsonObject;
  /** Fills in a value's variables. `folder` is the config's. */
  expand?(text: string, scope: Scope, folder: string): string;
  /** `~` is the home folder, and `env.PATH` is added to the end of PATH. */
  extendsPaths?: true;
  /** Why the recorder can't go in front of an entry, for a reason of this client's own. */
  obstacle?(entry: JsonObject): string | undefined;
}

export const COMMON_DIALECT: ClientDialect = { groups: [['mcpServers']] };
