import { mayHoldCredential } from '../replay/upstream/settable.ts';

/** Sets the unset secret variables of the cassettes' upstream requests. Returns whether there were any. */
async function setStandIns(paths: readonly string[]): Promise<boolean> {
  const [{ findCassettes }, { readCassette }, { standInsFor }] = await Promise.all([
    import('../cassette/find.ts'),
    import('../cassette/read.ts'),
    import('../replay/upstream/stand-ins.ts'),
  ]);
  const cassettes = await Promise.all((await findCassettes(paths)).map((file) => readCassette(file)));
  const sessions = cassettes.flatMap((cassette) => cassette.sessions);
  const secrets = [...standInsFor(sessions, process.env).secrets];
  const named = secrets.flatMap(([identity, value]) =>
    identity.startsWith('env:') ? { name: identity.slice('env:'.length), value } : [],
  );
  const unset = named.filter(({ name }) => mayHoldCredential(name) && !process.env[name]);
  for (const { name, value } of unset) process.env[name] = value;
  return unset.length > 0;
}

/**
 * Resolves the server of a check that replays `cassettes`. A config's entry can't be filled in while a variable that it
 * names is unset, so it gets a second try with the stand-ins.
 */
export async function withStandIns<Resolved>(
  resolve: () => Promise<Resolved>,
  cassettes: readonly string[],
  flags: { server?: string; 'live-upstream'?: boolean },
): Promise<Resolved> {
  try {
    return await resolve();
  } catch (error) {
    const mayHelp = flags.server !== undefined && !flags['live-upstream'];
    // If the cassettes can't be read either, the first problem is the one to tell.
    const helped = mayHelp && (await setStandIns(cassettes).catch(() => false));
    if (!helped) throw error;
    return resolve();
  }
}
