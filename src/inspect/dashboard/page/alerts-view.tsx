import type { VNode } from 'preact';
import { printable } from '../../../base/text/printable.ts';
import { count, formatDuration } from '../../../base/text/words.ts';
import {
  DEFAULT_COOLDOWN,
  DEFAULT_MIN_CALLS,
  DEFAULT_WINDOW,
  describeBreach,
  formatRate,
  hasLimits,
  type Limits,
} from '../../stats/limits.ts';
import type { AlertsPage } from '../api-types.ts';
import { withParams } from './api.ts';
import { moment, span } from './format.ts';
import { useApi } from './live.ts';
import { Badge, Empty, PAGE_SIZE, Pager, Section, type ViewProps } from './parts.tsx';
import { href } from './route.ts';

const EXAMPLE = '{ "alerts": { "p95": 500, "errorRate": 0.05 } }';

function describeLimits({ p95, errorRate, minCalls }: Limits): string {
  const parts = [
    p95 !== undefined && `p95 up to ${formatDuration(p95)}`,
    errorRate !== undefined && `error rate up to ${formatRate(errorRate)}`,
    minCalls !== undefined && `judged from ${count(minCalls, 'call')}`,
  ];
  return parts.filter(Boolean).join(', ');
}

function History({ page }: { page: AlertsPage }): VNode {
  return (
    <table aria-label="Alerts">
      <thead>
        <tr>
          {['State', 'Tool', 'Server', 'What', 'Raised', 'Lasted', ''].map((title) => (
            <th key={title}>{title}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {page.items.map((alert) => {
          const { id, tool, server, metric, firedAt, resolvedAt } = alert;
          return (
            <tr key={id}>
              <td>
                <Badge>{resolvedAt === null ? 'firing' : 'resolved'}</Badge>
              </td>
              <td>
                <b>{printable(tool)}</b>
              </td>
              <td>{printable(server)}</td>
              <td>
                {describeBreach(alert)} <i>in {count(alert.calls, 'call')}</i>
              </td>
              <td>{moment(firedAt)}</td>
              <td>{resolvedAt === null ? '–' : span(resolvedAt - firedAt)}</td>
              <td class="number">
                <a href={href('calls', { server, tool, status: metric === 'p95' ? 'slow' : 'failed' })}>calls</a>
              </td>
            </tr>
          );
        })}
      </tbody>
    </table>
  );
}

/** The alerts that are firing, their history, and the limits behind them. */
export function AlertsView({ params }: ViewProps): VNode | null {
  const { data } = useApi<AlertsPage>(withParams('alerts', { offset: params.offset, limit: PAGE_SIZE }), 250);
  if (!data) return null;
  const { tools = {}, window = DEFAULT_WINDOW, cooldown = DEFAULT_COOLDOWN, ...general } = data.rules;
  if (!hasLimits(data.rules)) {
    return (
      <Empty title="No limits are set" command={EXAMPLE}>
        Put limits in <code>mcprec.config.json</code> and start the dashboard again. <code>mcprec stats --check</code>{' '}
        holds CI to the same ones.
      </Empty>
    );
  }
  return (
    <div class="sheet">
      {data.total === 0 ? <Empty title="No tool has been over its limits" /> : <History page={data} />}
      <Pager page={data} noun="alert" />
      <Section title="Limits">
        <dl class="facts">
          {[['Every tool', { minCalls: DEFAULT_MIN_CALLS, ...general }] as const, ...Object.entries(tools)].map(
            ([name, limits]) => [<dt key="tool">{name}</dt>, <dd key="limits">{describeLimits(limits)}</dd>],
          )}
        </dl>
        <p class="note">{`Each tool is judged by its latest ${count(window, 'call')}. For ${cooldown} after an alert, a relapse reopens it and raises no other.`}</p>
      </Section>
    </div>
  );
}
