import type { VNode } from 'preact';
import type { Finding } from '../../../base/finding.ts';
import { printable } from '../../../base/text/printable.ts';
import { count } from '../../../base/text/words.ts';
import type { Page, SchemaChange } from '../api-types.ts';
import { withParams } from './api.ts';
import { Differences } from './differences.tsx';
import { moment } from './format.ts';
import { useApi } from './live.ts';
import { Badge, Empty, Failure, NothingRecorded, PAGE_SIZE, Pager, type ViewProps } from './parts.tsx';
import { href, useListKeys } from './route.ts';

function FindingLine({ subject, finding }: { subject: string; finding: Finding }): VNode {
  const { label, level, message, path, details = [], differences = [] } = finding;
  return (
    <div class="finding">
      <Badge>{label ?? level}</Badge>
      <div>
        <b>{printable(subject)}</b> {printable(message)} {path && <i>{printable(path)}</i>}
        {details.map((detail) => (
          <p key={detail}>{printable(detail)}</p>
        ))}
        <Differences differences={differences} />
      </div>
    </div>
  );
}

function Step({ step }: { step: SchemaChange }): VNode {
  const facts = [step.version && `version ${step.version}`, step.tools !== null && count(step.tools, 'tool')];
  return (
    <article class="step">
      <header>
        <h3>{moment(step.startedAt)}</h3>
        <i class="grow">{printable(facts.filter(Boolean).join(', '))}</i>
        {step.previous && <a href={href('sessions', { session: step.previous })}>session before</a>}
        <a href={href('sessions', { session: step.session })}>session</a>
      </header>
      <p>{printable(step.summary)}</p>
      {step.changes.flatMap(({ subject, findings }) =>
        findings.map((finding, index) => <FindingLine key={subject + index} subject={subject} finding={finding} />),
      )}
    </article>
  );
}

/** What changed between the sessions of a server, newest first. */
export function SchemasView({ params, overview }: ViewProps): VNode {
  const { servers } = overview;
  const server = params.server ?? servers[0];
  const path = server && withParams('schemas', { server, offset: params.offset, limit: PAGE_SIZE });
  const { data, error } = useApi<Page<SchemaChange>>(path, 1000);
  useListKeys(servers, servers.indexOf(server ?? ''), (name) => location.replace(href('schemas', { server: name })));
  if (server === undefined) return <NothingRecorded overview={overview} />;
  return (
    <div class="split">
      <div class="side">
        {servers.map((name) => (
          <a key={name} class={name === server ? 'chosen' : undefined} href={href('schemas', { server: name })}>
            <b>{printable(name)}</b>
          </a>
        ))}
      </div>
      <div class="sheet">
        {error && <Failure>{error}</Failure>}
        {data?.items.map((step) => (
          <Step key={step.session} step={step} />
        ))}
        {data && <Pager page={data} noun="change" />}
        {data?.total === 0 && (
          <Empty title="No listing is recorded">
            Schemas come from the answers to tools/list and the like. Record a session in which the client asks for
            them.
          </Empty>
        )}
        {data && data.total > 0 && data.items.every(({ previous }) => previous === null) && (
          <Empty title="Nothing has changed">
            When a later session of this server lists something else, the change shows here, graded as breaking, warning
            or safe.
          </Empty>
        )}
      </div>
    </div>
  );
}
