import { fileURLToPath } from 'node:url';
import { trimClient } from './trim-client.mjs';

// Whoever imports this works in the checkout's root. esbuild takes its folder as it is loaded, so that comes second.
process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const { build } = await import('esbuild');
const { buildPage } = await import('./page.mjs');

/** The files of `dist`. The first is the command, which loads the agent or the plugin, and that the last. */
export const ENTRY_POINTS = {
  'podcpu.cjs': 'src/main.ts',
  'agent.cjs': 'src/agent/main.ts',
  'plugin.cjs': 'src/cli/main.ts',
  'mcp.cjs': 'src/mcp/main.ts',
};

const [page, clusterPage] = await Promise.all([buildPage('page'), buildPage('cluster')]);

/** Bundles one of `ENTRY_POINTS` into a CommonJS file. `inputs` are the paths of the files that have code in it. */
export async function bundle(name) {
  const { outputFiles, metafile } = await build({
    entryPoints: [ENTRY_POINTS[name]],
    bundle: true,
    platform: 'node',
    target: 'node20',
    format: 'cjs',
    // The libraries' ES modules can be tree-shaken; their CommonJS builds cannot.
    mainFields: ['module', 'main'],
    // V8 keeps the source in memory, at one byte a character only while all of it is ASCII.
    minify: true,
    legalComments: 'none',
    banner: {
      js: name === 'podcpu.cjs' ? '#!/usr/bin/env node' : '// Holds third-party code: see THIRD-PARTY-NOTICES.txt.',
    },
    // Optional native helpers of `ws`, and a debugging aid of undici.
    external: ['bufferutil', 'utf-8-validate', 'node:sqlite'],
    define: { PAGE_FILES: JSON.stringify(page.files), CLUSTER_PAGE_FILES: JSON.stringify(clusterPage.files) },
    plugins: [trimClient],
    metafile: true,
    write: false,
  });
  const inputs = [metafile, page.metafile, ...(name === 'plugin.cjs' ? [clusterPage.metafile] : [])]
    .flatMap(({ outputs }) => Object.values(outputs))
    .flatMap((output) => Object.entries(output.inputs))
    .flatMap(([path, { bytesInOutput }]) => (bytesInOutput > 0 ? [path] : []));
  return { code: outputFiles[0].contents, inputs };
}
