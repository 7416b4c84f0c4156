// `node --import tsx test/surface/record.ts REVISION`: builds a release from git, and adds its surface to the record.
import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { stringify } from 'yaml';
import { withScope } from '../support/scope.js';
import { chartValuesOf, commandsOf, programOf, readSurface, rulesOf, startObserver } from './observe.js';

const [revision] = process.argv.slice(2);
if (!revision) {
  console.error('Name the release: node --import tsx test/surface/record.ts REVISION');
  process.exit(2);
}

await withScope(async (scope) => {
  const folder = scope.folder();
  execFileSync('tar', ['-xC', folder], { input: execFileSync('git', ['archive', revision], { maxBuffer: Infinity }) });
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  execFileSync(process.execPath, ['scripts/build.mjs'], { cwd: folder });

  const program = programOf(scope, join(folder, 'dist/podcpu.cjs'));
  const observer = await startObserver(scope, program);
  const chart = join(folder, 'charts/podcpu');
  const surface = { commands: await commandsOf(program), chart: chartValuesOf(chart), rules: rulesOf(chart) };
  for (const [part, observe] of Object.entries(observer)) surface[part] = await observe();
  // The docs say of this route that its fields may change.
  surface.routes = surface.routes.filter((line) => !line.startsWith('/api/v1/window '));
  // No container of the scene bursts. A second that a busy machine makes look so would not come again in a test.
  for (const part of ['routes', 'output'])
    surface[part] = surface[part].filter((line) => !line.includes('waitedSeconds.limit-bursts'));
  const earlier = readSurface();
  const sorted = Object.entries(surface).map(([part, lines]) => [
    part,
    [...new Set([...(earlier[part] ?? []), ...lines])].sort(),
  ]);
  const { version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const heading = `# The surface of each release up to ${version}, from record.ts. A release may add to it, and never take away.\n`;
  const text = stringify(Object.fromEntries(sorted), { singleQuote: true, lineWidth: 0 });
  writeFileSync(join(import.meta.dirname, 'released.yaml'), heading + text);
  copyFileSync(join(chart, 'values.yaml'), join(import.meta.dirname, `values-${version}.yaml`));
});
