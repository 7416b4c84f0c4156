// Builds dist/podcpu.cjs, the bundles of the agent and the kubectl plugin that it loads, and their licence notices.
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { ENTRY_POINTS, bundle } from './bundle.mjs';
import { noticesFor } from './notices.mjs';

function writeAtomically(path, contents, mode) {
  writeFileSync(`${path}.${process.pid}`, contents, { mode });
  renameSync(`${path}.${process.pid}`, path);
}

const names = Object.keys(ENTRY_POINTS);
const bundles = await Promise.all(names.map(bundle));
mkdirSync('dist', { recursive: true });
names.forEach((name, at) => writeAtomically(`dist/${name}`, bundles[at].code, name === 'podcpu.cjs' ? 0o755 : 0o644));
writeAtomically('dist/THIRD-PARTY-NOTICES.txt', noticesFor(bundles.flatMap(({ inputs }) => inputs)), 0o644);
