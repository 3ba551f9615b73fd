import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { clip, printable } from '../../../base/text/printable.ts';
import { count, formatCount } from '../../../base/text/words.ts';
import type { Activity, ServerRow } from '../api-types.ts';
import { useApi } from './live.ts';
import { Badge, NothingRecorded, type ViewProps } from './parts.tsx';
import { href } from './route.ts';

/** From the most pressing. A client with several servers takes the first that applies. */
const ACTIVITIES: Activity[] = ['pending', 'failed', 'slow', 'ok', 'idle'];
const [NODE_WIDTH, COLUMN_STEP, ROW_STEP, MARGIN] = [250, 380, 30, 16];
const [TALL, SHORT] = [44, 24];

interface MapNode {
  column: number;
  /** Of its middle. */
  y: number;
  name: string;
  note: string;
  activity: Activity;
  link: string;
}

interface MapEdge {
  from: MapNode;
  to: MapNode;
  activity: Activity;
}

/** Clients, servers and tools in three columns. A server is level with the middle of its tools. */
function layOut(servers: ServerRow[], showIdle: boolean): { nodes: MapNode[]; edges: MapEdge[]; height: number } {
  const nodes: MapNode[] = [];
  const edges: MapEdge[] = [];
  const clients = new Map<string, Omit<MapEdge, 'from'>[]>();
  let top = MARGIN;
  for (const { name: server, status, activity, figures, tools, clients: own } of servers) {
    const shown = tools.filter(({ calls }) => showIdle || calls > 0);
    const height = Math.max(shown.length * ROW_STEP, TALL);
    const note = `${status} · ${count(figures.calls, 'tool call')}`;
    const from = { column: 1, y: top + height / 2, name: server, note, activity, link: href('calls', { server }) };
    nodes.push(from);
    for (const [row, tool] of shown.entries()) {
      const y = from.y + (row - (shown.length - 1) / 2) * ROW_STEP;
      const to = {
        ...tool,
        column: 2,
        y,
        note: formatCount(tool.calls),
        link: href('calls', { server, tool: tool.name }),
      };
      nodes.push(to);
      edges.push({ from, to, activity: tool.activity });
    }
    for (const client of own)
      clients.set(client.name, [...(clients.get(client.name) ?? []), { to: from, activity: client.activity }]);
    top += height + MARGIN;
  }
  const middle = (links: Omit<MapEdge, 'from'>[]): number =>
    links.reduce((sum, { to }) => sum + to.y, 0) / links.length;
  let free = MARGIN + TALL / 2;
  for (const [client, links] of [...clients].sort(([, a], [, b]) => middle(a) - middle(b))) {
    const activity = ACTIVITIES.find((it) => links.some((link) => link.activity === it)) ?? 'idle';
    const note = count(links.length, 'server');
    const from = {
      column: 0,
      y: Math.max(free, middle(links)),
      name: client,
      note,
      activity,
      link: href('calls', { client }),
    };
    free = from.y + TALL + MARGIN;
    nodes.push(from);
    edges.push(...links.map((link) => ({ from, ...link })));
  }
  return { nodes, edges, height: Math.max(top, free) };
}

const leftOf = ({ column }: MapNode): number => MARGIN + column * COLUMN_STEP;

function Edge({ from, to, activity }: MapEdge): VNode {
  const [start, end] = [leftOf(from) + NODE_WIDTH, leftOf(to)];
  const bend = (start + end) / 2;
  return <path class={activity} d={`M${start} ${from.y} C${bend} ${from.y} ${bend} ${to.y} ${end} ${to.y}`} />;
}

function Box({ node }: { node: MapNode }): VNode {
  const { column, y, name, note, activity, link } = node;
  const tool = column === 2;
  const height = tool ? SHORT : TALL;
  return (
    <a href={link} class={activity} aria-label={`${name}: ${activity}`}>
      <title>{`${name}: ${activity}`}</title>
      <g transform={`translate(${leftOf(node)} ${y})`}>
        <rect y={-height / 2} width={NODE_WIDTH} height={height} rx={5} />
        <circle cx={14} r={4} />
        <text x={26} y={tool ? 4 : -3} class="name">
          {clip(printable(name), tool ? 27 : 30)}
        </text>
        <text x={tool ? NODE_WIDTH - 8 : 26} y={tool ? 4 : 13} text-anchor={tool ? 'end' : 'start'}>
          {note}
        </text>
      </g>
    </a>
  );
}

/** Who calls what, coloured by how the latest call went. */
export function MapView({ overview }: ViewProps): VNode {
  const { data } = useApi<{ items: ServerRow[] }>('servers', 150);
  const [showIdle, setShowIdle] = useState(false);
  if (overview.sessions === 0) return <NothingRecorded overview={overview} />;
  const { nodes, edges, height } = layOut(data?.items ?? [], showIdle);
  const width = 2 * (MARGIN + COLUMN_STEP) + NODE_WIDTH;
  return (
    <>
      <div class="toolbar">
        <label class="grow">
          <input type="checkbox" checked={showIdle} onChange={() => setShowIdle(!showIdle)} /> Show tools that were
          never called
        </label>
        <i>The latest call:</i>
        {ACTIVITIES.map((activity) => (
          <Badge key={activity}>{activity}</Badge>
        ))}
      </div>
      <div class="sheet">
        <svg viewBox={`0 -20 ${width} ${height + 20}`} width={width} aria-label="Clients, servers and tools">
          {['Clients', 'Servers', 'Tools'].map((title, column) => (
            <text key={title} x={MARGIN + column * COLUMN_STEP} y={0}>
              {title}
            </text>
          ))}
          {edges.map((edge) => (
            <Edge key={edge.from.link + edge.to.link} {...edge} />
          ))}
          {nodes.map((node) => (
            <Box key={node.link} node={node} />
          ))}
        </svg>
      </div>
    </>
  );
}
