import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { count } from '../../../base/text/words.ts';
import type { Overview } from '../api-types.ts';
import { AlertsView } from './alerts-view.tsx';
import { setToken } from './api.ts';
import { CallsView } from './calls-view.tsx';
import { useApi, useLink } from './live.ts';
import { MapView } from './map-view.tsx';
import { Dialog, Empty } from './parts.tsx';
import { href, useKeys, useRoute } from './route.ts';
import { SchemasView } from './schemas-view.tsx';
import { SendView } from './send-view.tsx';
import { SessionsView } from './sessions-view.tsx';
import { toggleTheme } from './theme.ts';
import { ToolsView } from './tools-view.tsx';

const VIEWS = [
  { name: 'calls', title: 'Calls', View: CallsView },
  { name: 'sessions', title: 'Sessions', View: SessionsView },
  { name: 'tools', title: 'Tools', View: ToolsView },
  { name: 'map', title: 'Map', View: MapView },
  { name: 'schemas', title: 'Schemas', View: SchemasView },
  { name: 'alerts', title: 'Alerts', View: AlertsView },
  { name: 'send', title: 'Send', View: SendView },
] as const;

const SHORTCUTS = [
  [`1 – ${VIEWS.length}`, 'Go to a view'],
  ['↓ ↑ or j k', 'Next and previous row'],
  ['Home End', 'First and last call'],
  ['[ ]', 'Newer and older session'],
  ['/', 'Search'],
  ['Esc', 'Close the detail pane'],
  ['r', 'Edit and resend the call'],
  ['Ctrl Enter', 'Send'],
  ['t', 'Light or dark'],
];

function Locked(): VNode {
  const unlock = (event: SubmitEvent): void => {
    event.preventDefault();
    const typed = String(new FormData(event.target as HTMLFormElement).get('token')).trim();
    setToken((URL.canParse(typed) && new URL(typed).searchParams.get('token')) || typed);
    location.reload();
  };
  return (
    <form class="locked" onSubmit={unlock}>
      <Empty title="This dashboard needs its token">
        Open the address that <code>mcprec ui</code> printed, or paste it here. Each run has a new token unless{' '}
        <code>MCPREC_TOKEN</code> is set.
      </Empty>
      <input name="token" type="password" aria-label="Token" placeholder="Address or token" required />
      <button type="submit" class="primary">
        Open
      </button>
    </form>
  );
}

function Problems({ problems }: Pick<Overview, 'problems'>): VNode {
  return (
    <details class="problems">
      <summary>{count(problems.length, 'cassette')} could not be read to the end. All else is shown.</summary>
      {problems.map(({ file, message }) => (
        <pre key={file}>{message}</pre>
      ))}
    </details>
  );
}

function Shortcuts({ onClose }: { onClose(): void }): VNode {
  return (
    <Dialog title="Keys" onClose={onClose}>
      <dl class="facts">
        {SHORTCUTS.map(([keys, action]) => [
          <dt key="keys">
            <kbd>{keys}</kbd>
          </dt>,
          <dd key="action">{action}</dd>,
        ])}
      </dl>
    </Dialog>
  );
}

export function App(): VNode {
  const { view, params } = useRoute();
  const link = useLink();
  const { data: overview } = useApi<Overview>('overview', 750);
  const [helping, setHelping] = useState(false);
  const shown = VIEWS.find(({ name }) => name === view) ?? VIEWS[0];
  const firing = overview?.firing ?? 0;

  const goTo = VIEWS.map(({ name }, index) => [index + 1, () => location.assign(href(name))]);
  useKeys({ ...Object.fromEntries(goTo), t: toggleTheme, '?': () => setHelping(true) });
  useEffect(() => {
    document.title = `${firing > 0 ? `(${firing}) ` : ''}${shown.title} · mcprec`;
  }, [shown, firing]);

  if (link === 'locked') return <Locked />;
  return (
    <>
      <nav>
        <span class="brand">
          <img src="icon.svg" alt="" />
          mcprec
        </span>
        {VIEWS.map(({ name, title }) => (
          <a key={name} href={href(name)} aria-current={name === shown.name ? 'page' : undefined}>
            {title}
            {name === 'alerts' && firing > 0 && <span class="count">{firing}</span>}
          </a>
        ))}
        <span class={`link ${link}`} role="status">
          {link === 'live' && overview?.loading ? 'reading…' : link}
        </span>
        <button type="button" class="plain" aria-label="Light or dark" title="Light or dark (t)" onClick={toggleTheme}>
          ◐
        </button>
        <button type="button" class="plain" aria-label="Keys" title="Keys (?)" onClick={() => setHelping(true)}>
          ?
        </button>
      </nav>
      {overview && overview.problems.length > 0 && <Problems problems={overview.problems} />}
      <main class={shown.name}>{overview && <shown.View params={params} overview={overview} />}</main>
      {helping && <Shortcuts onClose={() => setHelping(false)} />}
    </>
  );
}
