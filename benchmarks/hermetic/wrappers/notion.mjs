import { randomUUID } from 'node:crypto';
import { binOf, call } from '../../travel/fixtures.mjs';

const HOME = '59833787-2cf9-4fdf-8782-e53db20768a5';
const page = (id, rest) => ({ object: 'page', id, created_time: new Date().toISOString(), ...rest });

export default {
  package: '@notionhq/notion-mcp-server',
  version: '2.5.2',
  client: 'Node, axios',
  command: (project) => [binOf(project, 'notion-mcp-server')],
  host: 'notion.test',
  env: { BASE_URL: 'https://notion.test' },
  secrets: { NOTION_TOKEN: `ntn_${'Zk81LmQw7Rt5Yb3Nc9Vx2Hd'.repeat(2)}` },
  mock({ method, path, query, body }) {
    if (path === '/v1/users/me') return { object: 'user', id: randomUUID(), name: 'Orchard bot' };
    if (path === '/v1/search') return { object: 'list', results: [page(HOME)], has_more: false };
    if (path === '/v1/pages') return page(randomUUID(), body);
    if (path.endsWith('/children')) return { object: 'list', results: [], page_size: query.page_size };
    return path === `/v1/pages/${HOME}` ? page(HOME, method === 'PATCH' ? body : {}) : undefined;
  },
  steps: [
    call('API-get-self'),
    call('API-post-search', { query: 'plum', page_size: 5 }),
    call('API-retrieve-a-page', { page_id: HOME }),
    call('API-get-block-children', { block_id: HOME, page_size: 20 }),
    call('API-post-page', { parent: { page_id: HOME }, properties: { title: [{ text: { content: 'Jam' } }] } }),
    call('API-patch-page', { page_id: HOME, in_trash: true }),
  ],
  regression: {
    tool: 'API-get-block-children',
    file: '@notionhq/notion-mcp-server/bin/cli.mjs',
    from: '(u.in==="path"||u.in==="query")&&r[u.name]!==void 0&&(a[u.name]=r[u.name],',
    to: '(u.in==="path"||u.in==="query")&&r[u.name]!==void 0&&(a[u.name]=u.in==="query"?100:r[u.name],',
  },
};
