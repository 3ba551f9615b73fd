// The trial's results as a Markdown table.
const NONE = '–';

const tally = (results, holds) => `${results.filter(holds).length} of ${results.length}`;
const isSteadyGreen = ({ greenRuns, runs }) => greenRuns === runs;

function afterLearning(result) {
  const { recorded, greenRuns, runs } = result;
  if (!recorded) return NONE;
  const word = isSteadyGreen(result) ? 'green' : greenRuns > 0 ? 'flaky' : 'red';
  return `${word} (${greenRuns}/${runs})`;
}

const COLUMNS = [
  { title: 'Server', cell: ({ server }) => `\`${server.package}\` ${server.version}`, total: () => 'All' },
  { title: 'Calls', cell: ({ calls }) => calls },
  {
    title: 'Without `--learn`',
    cell: ({ recorded, greenUnlearned }) => (recorded ? (greenUnlearned ? 'green' : 'red') : 'not recorded'),
    total: (results) => tally(results, ({ greenUnlearned }) => greenUnlearned),
  },
  { title: 'After one `--learn`', cell: afterLearning, total: (results) => tally(results, isSteadyGreen) },
  { title: 'Rules learned', cell: ({ rules }) => rules ?? NONE },
  {
    title: 'Planted regression',
    cell: ({ caught }) => (caught === undefined ? NONE : caught ? 'caught' : 'not caught'),
    total: (results) => tally(results, ({ caught }) => caught),
  },
];

export function tableOf(results) {
  const rows = [
    COLUMNS.map(({ title }) => title),
    COLUMNS.map(() => '---'),
    ...results.map((result) => COLUMNS.map(({ cell }) => cell(result))),
    COLUMNS.map(({ total }) => total?.(results) ?? ''),
  ];
  return rows.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
