import { mayHoldCredential } from '../replay/upstream/settable.ts';

/** A stand-in for each secret variable that the cassettes' upstream requests used, and that is unset. */
async function lackingVariables(paths: readonly string[]): Promise<[name: string, value: string][]> {
  const [{ findCassettes }, { readCassette }, { standInsFor }] = await Promise.all([
    import('../cassette/find.ts'),
    import('../cassette/read.ts'),
    import('../replay/upstream/stand-ins.ts'),
  ]);
  const cassettes = await Promise.all((await findCassettes(paths)).map((file) => readCassette(file)));
  const sessions = cassettes.flatMap((cassette) => cassette.sessions);
  const named = [...standInsFor(sessions, process.env).secrets].filter(([identity]) => identity.startsWith('env:'));
  return named
    .map(([identity, value]): [string, string] => [identity.slice('env:'.length), value])
    .filter(([name]) => mayHoldCredential(name) && process.env[name] === undefined);
}

/**
 * Resolves the server of a check that replays `cassettes`. A config's entry can't be filled in while a variable that it
 * names is unset, so it gets a second try with the stand-ins. The target keeps the values that it used.
 */
export async function withStandIns<Resolved>(
  resolve: () => Resolved | Promise<Resolved>,
  cassettes: readonly string[],
  flags: { server?: string; 'live-upstream'?: boolean },
): Promise<Resolved> {
  try {
    return await resolve();
  } catch (error) {
    const mayHelp = flags.server !== undefined && !flags['live-upstream'];
    // If the cassettes can't be read either, the first problem is the one to tell.
    const lacking = mayHelp ? await lackingVariables(cassettes).catch(() => []) : [];
    if (lacking.length === 0) throw error;
    for (const [name, value] of lacking) process.env[name] = value;
    try {
      return await resolve();
    } finally {
      for (const [name] of lacking) delete process.env[name];
    }
  }
}
