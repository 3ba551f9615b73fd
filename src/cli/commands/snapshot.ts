import { snapshot } from '../../api/drift.ts';
import { McprecError } from '../../base/error.ts';
import { refuseToOverwrite } from '../../base/files/overwrite.ts';
import { replaceFile } from '../../base/files/replace-file.ts';
import { count, shellLine } from '../../base/text/words.ts';
import { NOUNS } from '../../check/drift/change.ts';
import { listed } from '../../check/drift/phrases.ts';
import { formatSurface, SURFACE_FORMAT } from '../../check/drift/surface.ts';
import { LISTINGS } from '../../protocol/era.ts';
import { defineCommand } from '../command.ts';
import { say } from '../say.ts';
import { SNAPSHOT_FLAGS, snapshotOptions } from '../snapshot-flags.ts';
import { requiredTarget } from '../target.ts';

const EXAMPLE = 'mcprec snapshot -o cassettes/notes.surface.json -- node server.js';

export const command = defineCommand({
  usage: ['[-o FILE] TARGET'],
  flags: { output: { value: 'FILE', short: 'o', help: 'Write to this file, not to stdout' }, ...SNAPSHOT_FLAGS },
  examples: [EXAMPLE, 'mcprec snapshot --era modern -- node server.js'],
  async run(input) {
    const { flags, operands } = input;
    if (operands.length > 0) {
      const hint = `Name the file with -o, and put the server's command after --:\n  ${EXAMPLE}`;
      throw new McprecError(`snapshot does not take ${shellLine(operands)}`, { hint });
    }
    if (flags.output?.endsWith('.jsonl')) {
      const hint = 'A snapshot is one JSON document. Name it NAME.surface.json.';
      throw new McprecError(`will not write a snapshot to ${flags.output}, which is named like a cassette`, { hint });
    }
    // One with that name may hold anything by now, such as the marks of a merge conflict.
    if (flags.output && !flags.output.endsWith('.surface.json')) {
      refuseToOverwrite(flags.output, 'a snapshot', new RegExp(`"${SURFACE_FORMAT}"|^\\{\\s*"tools"`));
    }
    const target = await requiredTarget(input, EXAMPLE);
    const surface = await snapshot(target, snapshotOptions(flags));
    if (flags.output === undefined || flags.output === '-') {
      process.stdout.write(formatSurface(surface));
      return 0;
    }
    replaceFile(flags.output, formatSurface(surface));
    const contents = LISTINGS.map(({ key }) => count(surface[key]?.length ?? 0, NOUNS[key]));
    say(`saved ${listed(contents, 'and')} to ${flags.output} (protocol ${surface.protocolVersion})`);
    return 0;
  },
});
