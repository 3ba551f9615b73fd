import { binOf, call } from '../../travel/fixtures.mjs';

const PAGE = {
  title: 'Plum jam',
  url: 'https://orchard.example/jam',
  content: 'Boil it.',
  raw_content: 'Boil it well.',
};

export default {
  package: 'tavily-mcp',
  version: '0.2.22',
  client: 'Node, axios',
  command: (project) => [binOf(project, 'tavily-mcp')],
  host: 'api.tavily.com',
  secrets: { TAVILY_API_KEY: `tvly-dev-${'Zk81LmQw7Rt5Yb3N'.repeat(2)}` },
  mock({ path, body }) {
    if (path === '/map') return { base_url: body.url, results: [PAGE.url] };
    return { query: body.query, results: [PAGE], response_time: Math.random() };
  },
  steps: [
    call('tavily_search', { query: 'plum jam', max_results: 5, include_domains: ['orchard.example'] }),
    call('tavily_extract', { urls: [PAGE.url] }),
    call('tavily_map', { url: 'https://orchard.example' }),
  ],
  regression: {
    tool: 'tavily_search',
    file: 'tavily-mcp/build/index.js',
    from: 'include_domains: params.include_domains || [],',
    to: '',
  },
};
