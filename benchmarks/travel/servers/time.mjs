import { join } from 'node:path';
import { call, failing, variable } from '../fixtures.mjs';

const MEETING = '2026-03-29T09:30:00Z';

const steps = () => [
  call('current_time', {}, { save: { now: '/content/0/text' } }),
  call('current_time', { timezone: 'Asia/Tokyo', format: 'RFC1123' }),
  call('current_time', { format: 'DateOnly' }),
  call('add_time', { time: variable('now'), duration: '90m' }),
  call('add_time', { time: MEETING, duration: '-36h' }),
  call('convert_timezone', { time: MEETING, output_timezone: 'Europe/Berlin' }),
  call('relative_time', { text: 'tomorrow' }),
  call('relative_time', { text: '3 days ago', time: MEETING }),
  call('compare_time', { time_a: MEETING, time_b: variable('now') }),
  failing('convert_timezone', { time: MEETING, output_timezone: 'Mars/Olympus' }),
  failing('add_time', { duration: 'a while' }),
];

export default {
  package: 'mcp-time-linux-x64',
  version: '0.4.0',
  command: (project) => [join(project, 'node_modules/mcp-time-linux-x64/bin/mcp-time')],
  steps,
  // Berlin misses the change to summer time.
  regression: { tool: 'convert_timezone', from: 'T11:30', to: 'T10:30' },
};
