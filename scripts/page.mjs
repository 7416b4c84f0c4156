import { readFileSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

const TYPES = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

const fileOf = (name, contents) => ({
  type: TYPES[extname(name)],
  gzipBase64: gzipSync(contents, { level: 9 }).toString('base64'),
});

/** The page of a node and its pods, which the agent serves, and that of the cluster, which the plugin does. */
const PAGES = {
  page: { folder: 'src/web', styles: 'styles/page.css' },
  cluster: { folder: 'src/web/cluster', styles: 'cluster.css' },
};

/** Bundles one of `PAGES`. `files` maps each URL path to its content type and its gzipped bytes in base64. */
export async function buildPage(name = 'page') {
  const { folder, styles } = PAGES[name];
  const { outputFiles, metafile } = await build({
    entryPoints: [
      { in: `${folder}/main.tsx`, out: name },
      { in: `${folder}/${styles}`, out: name },
    ],
    outdir: 'page',
    bundle: true,
    format: 'esm',
    target: ['chrome116', 'firefox124', 'safari17.4'],
    minify: true,
    // The licences are in the notices beside the bundle.
    legalComments: 'none',
    metafile: true,
    write: false,
  });
  const files = {
    '/': fileOf('index.html', readFileSync(`${folder}/index.html`)),
    '/icon.svg': fileOf('icon.svg', readFileSync('src/web/icon.svg')),
  };
  for (const { path, contents } of outputFiles) files[`/${basename(path)}`] = fileOf(path, contents);
  return { files, metafile };
}
