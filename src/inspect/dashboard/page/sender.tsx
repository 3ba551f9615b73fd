import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { reasonOf } from '../../../base/error.ts';
import { printable, printableLines } from '../../../base/text/printable.ts';
import { count, formatDuration } from '../../../base/text/words.ts';
import { failureOf, type Response } from '../../../protocol/message.ts';
import type { SendRequest, Sent } from '../api-types.ts';
import { api } from './api.ts';
import { Differences } from './differences.tsx';
import { Badge, Empty, Failure, Section } from './parts.tsx';
import { Payload } from './payload.tsx';

function Outcome({ sent: { response, latencyMs, differences, asked, stderr } }: { sent: Sent }): VNode {
  return (
    <>
      <header>
        <Badge>{failureOf(response as Response) === undefined ? 'ok' : 'error'}</Badge>
        {formatDuration(latencyMs)}
        {differences && (
          <Badge tone={differences.length > 0 ? 'warning' : 'ok'}>
            {differences.length > 0 ? count(differences.length, 'difference') : 'same as recorded'}
          </Badge>
        )}
      </header>
      {asked.map(({ method, answer }, index) => (
        <p key={index} class="note">
          The server sent {printable(method)}, which{' '}
          {answer === 'recorded' ? 'got its recorded answer' : 'was declined'}.
        </p>
      ))}
      {differences && differences.length > 0 && (
        <Section title="Recorded (−) and now (+)">
          <Differences differences={differences} />
        </Section>
      )}
      <Payload title="Result" message={response} />
      {stderr.length > 0 && (
        <Section title="stderr">
          <pre class="log">{printableLines(stderr.join('\n'))}</pre>
        </Section>
      )}
    </>
  );
}

interface SenderProps {
  target: string;
  /** Throws if what was typed makes no request. */
  request(): SendRequest;
  children: ComponentChildren;
}

/** A form that sends a request to the live server, beside what came back. */
export function Sender({ target, request, children }: SenderProps): VNode {
  const [state, setState] = useState<{ sending?: true; sent?: Sent; error?: string }>({});
  const send = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (state.sending) return;
    setState({ sending: true });
    try {
      setState({ sent: await api<Sent>('target/send', request()) });
    } catch (error) {
      setState({ error: reasonOf(error) });
    }
  };
  return (
    <div class="sender">
      <form
        onSubmit={send}
        onKeyDown={(event) => event.key === 'Enter' && (event.ctrlKey || event.metaKey) && send(event)}
      >
        {children}
        <footer>
          <button type="submit" class="primary" disabled={state.sending} title="Send (Ctrl Enter)">
            Send
          </button>
          <i title={target}>to {printable(target)}</i>
        </footer>
      </form>
      <div class="outcome" aria-live="polite">
        {state.sent && <Outcome sent={state.sent} />}
        {state.error && <Failure>{printableLines(state.error)}</Failure>}
        {state.sending && <Empty title="Waiting for the server…" />}
        {Object.keys(state).length === 0 && (
          <Empty title="The result shows here">
            The call is real, side effects included. It goes over the dashboard's own connection, and is not recorded.
          </Empty>
        )}
      </div>
    </div>
  );
}
