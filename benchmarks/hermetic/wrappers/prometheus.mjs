import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { call } from '../../travel/fixtures.mjs';

const BINARY = 'mcp-prometheus-linux-amd64/bin/mcp-prometheus-linux-amd64';
const metric = { __name__: 'up', job: 'orchard' };
const success = (data) => ({ status: 'success', data });

export default {
  package: 'mcp-prometheus-linux-amd64',
  version: '2.1.1',
  client: 'Go',
  command(project) {
    const binary = join(project, 'node_modules', BINARY);
    chmodSync(binary, 0o755);
    return [binary];
  },
  host: 'prometheus.test',
  env: { PROMETHEUS_URL: 'https://prometheus.test' },
  mock({ path, query, body }) {
    const { start, end } = { ...query, ...body };
    const values = [start, end].map((time) => [Number(time) || Date.parse(time) / 1000, '1']);
    if (path === '/api/v1/query_range') return success({ resultType: 'matrix', result: [{ metric, values }] });
    if (path === '/api/v1/targets') return success({ activeTargets: [{ labels: metric, health: 'up' }] });
    if (path !== '/api/v1/query') return undefined;
    return success({ resultType: 'vector', result: [{ metric, value: [Date.now() / 1000, '1'] }] });
  },
  steps: [
    call('query', { promql: 'up{job="orchard"}' }),
    call('queryRange', { promql: 'rate(jars_total[5m])', duration: '1h', step: '1m' }),
    call('getTargets'),
    call('getClusterHealthOverview'),
    call('diagnoseNamespace', { namespace: 'orchard' }),
  ],
  regression: { tool: 'queryRange', file: BINARY, from: '/api/v1/query_range', to: '/api/v2/query_range' },
};
