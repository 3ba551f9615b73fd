import { existsSync, statSync } from 'node:fs';
import picocolors from 'picocolors';
import { McprecError } from '../../base/error.ts';
import { findCassettes } from '../../cassette/find.ts';
import type { ReadOptions } from '../../cassette/parser.ts';
import { readEntries } from '../../cassette/read.ts';
import { CassetteWatcher } from '../../cassette/watcher.ts';
import { choosesCalls } from '../../inspect/calls/filter.ts';
import { Conversation } from '../../inspect/show/conversation.ts';
import { renderSessions } from '../../inspect/show/session-list.ts';
import { readSessionFacts, type SessionFacts, withoutCopies } from '../../inspect/stats/session-facts.ts';
import { defineCommand } from '../command.ts';
import { eachCassette } from '../each-cassette.ts';
import { callFilter, FILTER_FLAGS } from '../filter-flags.ts';
import { print } from '../print.ts';
import { READ_FLAGS, readOptions } from '../read-flags.ts';
import { wantsColor } from '../report-flags.ts';
import { errorText, say } from '../say.ts';

/** Prints what there is and what comes, until a signal ends the process or the reader of stdout leaves. */
async function follow(paths: string[], conversation: Conversation, options: ReadOptions): Promise<number> {
  for (const path of paths) if (!existsSync(path)) say(`waiting for ${path}`);
  let reported: string[] = [];
  await new Promise<void>((resolve) => {
    const entries = async (...batch: Parameters<Conversation['push']>): Promise<void> => {
      if (!(await print(conversation.push(...batch)))) resolve(watcher.close());
    };
    const forget = (file: string): void => {
      conversation.end(file);
      say(`${file} was ${existsSync(file) ? 'rewritten, so it is shown from the top' : 'removed'}`);
    };
    const caughtUp = (): void => {
      const messages = watcher.problems.map(errorText);
      for (const message of messages) if (!reported.includes(message)) say(message);
      reported = messages;
    };
    const watcher = new CassetteWatcher(paths, { entries, forget, caughtUp }, options);
    void watcher.refresh();
  });
  return 0;
}

export const command = defineCommand({
  usage: ['CASSETTE… [--verbose] [--follow]', 'FOLDER'],
  flags: {
    verbose: { short: 'v', help: 'Add each payload' },
    follow: { short: 'f', help: 'Keep printing what is recorded, until Ctrl+C' },
    ...FILTER_FLAGS,
    ...READ_FLAGS,
  },
  examples: [
    'mcprec show notes.mcp.jsonl',
    'mcprec show cassettes',
    'mcprec show cassettes --follow --errors --verbose',
  ],
  async run({ flags, operands }) {
    if (operands.length === 0) {
      throw new McprecError('no cassette is given', { hint: 'mcprec show cassettes' });
    }
    const filter = callFilter(flags);
    const options = await readOptions(flags);
    const colors = picocolors.createColors(wantsColor(process.stdout));
    const conversation = new Conversation(filter, { verbose: flags.verbose, whole: true, colors });
    if (flags.follow) return follow(operands, conversation, options);

    const files = await findCassettes(operands);
    const folders = operands.every((path) => existsSync(path) && statSync(path).isDirectory());
    if (folders && !flags.verbose && !choosesCalls(filter) && filter.session === undefined) {
      const found: SessionFacts[][] = [];
      const code = await eachCassette(files, async (file) => void found.push(await readSessionFacts(file, options)));
      const sessions = withoutCopies(found.flat()).filter(
        ({ startedAt, durationMs }) => startedAt + durationMs >= (filter.since ?? 0),
      );
      if (sessions.length > 0) await print(renderSessions(sessions, colors.dim));
      else say('there is no session to show');
      return code;
    }

    const code = await eachCassette(files, async (file) => {
      for await (const entries of readEntries(file, options))
        if (!(await print(conversation.push(file, entries)))) return;
      await print(conversation.end(file));
    });
    const remarks = conversation.misspellings.remarks();
    for (const remark of remarks) say(remark);
    if (!conversation.shown && remarks.length === 0) say('there is no call to show');
    return code;
  },
});
