import { readFileSync } from 'node:fs';
import { call } from '../../travel/fixtures.mjs';

const TOKEN = '7c1e9b04d2f65a83c0b7e41d9f2a6c58';

export default {
  title: 'Our own, in Python',
  files: { 'node_modules/tickets_server.py': readFileSync(new URL('../tickets_server.py', import.meta.url)) },
  client: '`urllib`, `requests`',
  command: () => ['python3', 'node_modules/tickets_server.py'],
  host: 'tickets.test',
  secrets: { TICKETS_CLIENT_SECRET: '0f3a9c2e51b847d6a0f3a9c2e51b847d' },
  issues: [TOKEN],
  mock({ method, path, query, body }) {
    if (path === '/oauth/token') return { access_token: TOKEN, expires_in: 3600 };
    if (method === 'POST') return body;
    return query.page === '1' ? { titles: ['Lids leak'], next: 2 } : { titles: ['Too few plums'], next: null };
  },
  steps: [call('recent_tickets', { days: 7 }), call('open_ticket', { title: 'Labels peel' })],
  regression: { tool: 'open_ticket', file: 'tickets_server.py', from: '"normal"', to: '"high"' },
};
