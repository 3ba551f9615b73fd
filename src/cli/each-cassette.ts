import { McprecError } from '../base/error.ts';
import { errorText, say } from './say.ts';

/** Does `work` for each file. One that can't be read is reported and hides no other. Resolves to the exit code. */
export async function eachCassette(files: readonly string[], work: (file: string) => Promise<void>): Promise<number> {
  let code = 0;
  for (const file of files) {
    try {
      await work(file);
    } catch (error) {
      if (files.length === 1 || !(error instanceof McprecError)) throw error;
      say(errorText(error));
      code = 2;
    }
  }
  return code;
}
