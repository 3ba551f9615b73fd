/** `function` is for the library's options alone. */
export type SchemaType = 'object' | 'array' | 'string' | 'number' | 'integer' | 'boolean' | 'null' | 'function';

/** The part of JSON Schema that the config's sections use, which is the part that `check.ts` enforces. */
export interface Schema {
  description?: string;
  default?: unknown;
  examples?: readonly unknown[];
  type?: SchemaType | readonly SchemaType[];
  enum?: readonly (string | number | boolean)[];
  anyOf?: readonly Schema[];
  properties?: Readonly<Record<string, Schema>>;
  additionalProperties?: boolean | Schema;
  required?: readonly string[];
  items?: Schema;
  minItems?: number;
  minLength?: number;
  pattern?: string;
  /** What a value that fails `pattern` must be, such as `must start with /`. VS Code shows it too. */
  patternErrorMessage?: string;
  minimum?: number;
  exclusiveMinimum?: number;
  maximum?: number;
}
