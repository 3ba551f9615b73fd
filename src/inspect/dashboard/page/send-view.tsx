import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { reasonOf } from '../../../base/error.ts';
import { field, isObject, type Json, parseJson, stringField, stringifyJson } from '../../../base/json/json.ts';
import { printable, printableLines } from '../../../base/text/printable.ts';
import { CALL_TOOL } from '../../../protocol/methods.ts';
import { hasPlaceholder } from '../../../redact/placeholder.ts';
import { subjectName } from '../../calls/call.ts';
import type { CallDetail, SendRequest, TargetTools } from '../api-types.ts';
import { argumentsOf, fieldsOf } from './form-fields.ts';
import { moment } from './format.ts';
import { useApi } from './live.ts';
import { Badge, Empty, Failure, type ViewProps } from './parts.tsx';
import { href, useListKeys } from './route.ts';
import { SchemaForm } from './schema-form.tsx';
import { Sender } from './sender.tsx';

function readJson(text: string): Json {
  try {
    return parseJson(text);
  } catch (error) {
    throw new Error(`That is not valid JSON: ${reasonOf(error)}`);
  }
}

function Editor({ label, text, onChange }: { label: string; text: string; onChange(text: string): void }): VNode {
  return (
    <textarea
      class="editor"
      aria-label={label}
      spellcheck={false}
      value={text}
      onInput={(event) => onChange(event.currentTarget.value)}
    />
  );
}

function ToolForm({ tool, target }: { tool: Json; target: string }): VNode {
  const name = stringField(tool, 'name') ?? '';
  const fields = useMemo(() => fieldsOf(field(tool, 'inputSchema')), [tool]);
  const [texts, setTexts] = useState<Record<string, string>>({});
  const [json, setJson] = useState<string>();
  const request = (): SendRequest => ({
    method: CALL_TOOL,
    params: { name, arguments: json === undefined ? argumentsOf(fields, texts) : readJson(json) },
  });
  const asJson = (): string => {
    try {
      return stringifyJson(argumentsOf(fields, texts), 2);
    } catch {
      return '{}';
    }
  };
  return (
    <Sender target={target} request={request}>
      <header>
        <h2>{printable(name)}</h2>
        {field(tool, 'annotations', 'readOnlyHint') === true && <Badge tone="ok">read-only</Badge>}
        {field(tool, 'annotations', 'destructiveHint') === true && <Badge tone="error">destructive</Badge>}
        <span class="grow" />
        <button type="button" onClick={() => setJson(json === undefined ? asJson() : undefined)}>
          {json === undefined ? 'Edit as JSON' : 'Back to the form'}
        </button>
      </header>
      <p class="description">{printableLines(stringField(tool, 'description') ?? '')}</p>
      {json !== undefined ? (
        <Editor label="Arguments" text={json} onChange={setJson} />
      ) : (
        <SchemaForm
          fields={fields}
          texts={texts}
          onChange={(pointer, text) => setTexts((before) => ({ ...before, [pointer]: text }))}
        />
      )}
    </Sender>
  );
}

function ResendForm({ detail: { call, request }, target }: { detail: CallDetail; target: string }): VNode {
  const recorded = field(request, 'params');
  // These belonged to the recorded connection, and the dashboard's own fills them in.
  const bound = { _meta: undefined, requestState: undefined, inputResponses: undefined };
  const [text, setText] = useState(() => stringifyJson({ ...(isObject(recorded) ? recorded : {}), ...bound }, 2));
  return (
    <Sender target={target} request={() => ({ method: call.method, params: readJson(text), compareWith: call.id })}>
      <header>
        <h2>{printable(`Resend ${subjectName(call)}`)}</h2>
      </header>
      <p class="description">
        The result will be compared with <a href={href('calls', { call: call.id })}>the one recorded</a>{' '}
        {printable(`from ${call.server} at ${moment(call.startedAt)}.`)}
      </p>
      <Editor label="Parameters" text={text} onChange={setText} />
      {hasPlaceholder(text) && (
        <p class="note warning">A secret was redacted here. Type its value over [REDACTED:…] before you send.</p>
      )}
    </Sender>
  );
}

/** Calls to the live server: any tool from its schema, or a recorded request again. */
export function SendView({ params, overview: { target } }: ViewProps): VNode {
  const { data, error } = useApi<TargetTools>(target === null ? undefined : 'target/tools', Infinity);
  const recorded = useApi<CallDetail>(params.call && `calls/${encodeURIComponent(params.call)}`, Infinity);
  const names = data?.tools.map((tool) => stringField(tool, 'name') ?? '') ?? [];
  const chosen = params.call ? -1 : Math.max(0, names.indexOf(params.tool ?? ''));
  const tool = data?.tools[chosen];
  useListKeys(names, chosen, (name) => location.replace(href('send', { tool: name })));
  if (target === null) {
    return (
      <Empty title="There is no server to send to" command="mcprec ui -- node server.js">
        Start the dashboard with the server's command after <code>--</code>, or with <code>--url</code> or{' '}
        <code>--server</code>. A command in a cassette is never run.
      </Empty>
    );
  }
  const failure = params.call ? recorded.error : error;
  return (
    <div class="split">
      <div class="side">
        {names.map((name, index) => (
          <a key={name} class={index === chosen ? 'chosen' : undefined} href={href('send', { tool: name })}>
            <b>{printable(name)}</b>
          </a>
        ))}
      </div>
      {recorded.data ? (
        <ResendForm key={recorded.data.call.id} detail={recorded.data} target={target} />
      ) : tool ? (
        <ToolForm key={names[chosen]} tool={tool} target={target} />
      ) : (
        <div class="stack">
          {failure ? (
            <Failure>{printableLines(failure)}</Failure>
          ) : (
            <Empty title={data && !params.call ? 'The server offers no tools' : 'Connecting…'} />
          )}
        </div>
      )}
    </div>
  );
}
