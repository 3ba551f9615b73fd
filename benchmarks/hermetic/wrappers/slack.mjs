import { binOf, call } from '../../travel/fixtures.mjs';

const CHANNEL = 'C07QX4M2KJ9';
const stamp = () => `${Math.floor(Date.now() / 1000)}.000200`;

export default {
  package: '@modelcontextprotocol/server-slack',
  version: '2025.4.25',
  client: 'Node, `fetch`',
  command: (project) => [binOf(project, 'mcp-server-slack')],
  host: 'slack.com',
  env: { SLACK_TEAM_ID: 'T05RB8N1VQ3' },
  secrets: { SLACK_BOT_TOKEN: ['xoxb', '4021938475610', '5192837465021', 'Zk81LmQw7Rt5Yb3Nc9Vx2Hd6'].join('-') },
  mock({ path, body }) {
    if (path === '/api/conversations.list') return { ok: true, channels: [{ id: CHANNEL, name: 'orchard' }] };
    if (path === '/api/conversations.history') return { ok: true, messages: [{ text: 'Plums are in', ts: stamp() }] };
    return path === '/api/chat.postMessage' ? { ok: true, ts: stamp(), message: body } : { ok: true };
  },
  steps: [
    call('slack_list_channels', { limit: 20 }),
    call('slack_get_channel_history', { channel_id: CHANNEL, limit: 5 }),
    call('slack_post_message', { channel_id: CHANNEL, text: 'Jam is on' }),
    call('slack_reply_to_thread', { channel_id: CHANNEL, thread_ts: '1712345678.000100', text: 'Two jars, please' }),
  ],
  regression: {
    tool: 'slack_reply_to_thread',
    file: '@modelcontextprotocol/server-slack/dist/index.js',
    from: 'thread_ts: thread_ts,',
    to: '',
  },
};
