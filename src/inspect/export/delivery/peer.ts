import { codeOf, McprecError } from '../../../base/error.ts';

/** Loads optional peers. `packages` is what `npm install` needs in order to get them. */
export async function loadPeers<Loaded>(packages: string, load: () => Promise<Loaded>): Promise<Loaded> {
  try {
    return await load();
  } catch (error) {
    if (!codeOf(error)?.endsWith('MODULE_NOT_FOUND')) throw error;
    throw new McprecError('a package that it needs is not installed', {
      code: 'missing-requirement',
      hint: `Install beside mcprec, with -g if mcprec is global: npm install ${packages}`,
    });
  }
}
