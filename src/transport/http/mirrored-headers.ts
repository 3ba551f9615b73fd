import { ExactNumber, field, type Json, listField, objectField, stringField } from '../../base/json/json.ts';
import { META } from '../../protocol/era.ts';
import { decodeHeaderValue, encodeHeaderValue } from '../../protocol/header-value.ts';
import { type Notification, subjectOf } from '../../protocol/message.ts';
import { CALL_TOOL, hasSubject, isTaskRequest } from '../../protocol/methods.ts';

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/** An argument that a tool wants copied into a header. */
interface Parameter {
  header: string;
  path: string[];
}

function parametersIn(schema: Json | undefined, path: string[]): Parameter[] {
  const name = stringField(schema, 'x-mcp-header');
  const properties = objectField(schema, 'properties') ?? {};
  return [
    ...(name !== undefined && TOKEN.test(name) ? [{ header: `mcp-param-${name.toLowerCase()}`, path }] : []),
    ...Object.entries(properties).flatMap(([key, it]) => parametersIn(it, [...path, key])),
  ];
}

function nameOf(request: Notification): string | undefined {
  return isTaskRequest(request.method) ? stringField(request.params, 'taskId') : subjectOf(request);
}

/** The `Mcp-*` headers in which a modern request repeats parts of its body. */
export class MirroredHeaders {
  readonly #tools = new Map<string, Parameter[]>();

  /** Notes which arguments the tools in a `tools/list` result want as `Mcp-Param-*`. */
  learn(result: Json | undefined): void {
    for (const tool of listField(result, 'tools')) {
      this.#tools.set(stringField(tool, 'name') ?? '', parametersIn(field(tool, 'inputSchema'), []));
    }
  }

  /** The headers to send with `request`. */
  of(request: Notification): Record<string, string> {
    return Object.fromEntries(
      this.#values(request).map(([header, value]) => [header, encodeHeaderValue(String(value))]),
    );
  }

  /** The first header that is missing from `request` or disagrees with its body. */
  mismatch(request: Notification, header: (name: string) => string | undefined): string | undefined {
    return this.#values(request).find(([name, value]) => {
      const given = header(name);
      if (given === undefined) return name !== 'mcp-name' || hasSubject(request.method);
      return typeof value === 'number' ? Number(given) !== value : decodeHeaderValue(given) !== String(value);
    })?.[0];
  }

  #values(request: Notification): [string, Json][] {
    const { method, params } = request;
    const name = nameOf(request);
    const parameters = method === CALL_TOOL ? this.#tools.get(name ?? '') : undefined;
    const all: [string, Json | undefined][] = [
      ['mcp-protocol-version', field(params, '_meta', META.protocolVersion)],
      ['mcp-method', method],
      ['mcp-name', name],
    ];
    for (const { header, path } of parameters ?? []) all.push([header, field(params, 'arguments', ...path)]);
    return all.filter(
      (pair): pair is [string, Json] =>
        pair[1] instanceof ExactNumber || (pair[1] !== undefined && typeof pair[1] !== 'object'),
    );
  }
}
