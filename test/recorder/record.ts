// `node --import tsx test/recorder/record.ts BUNDLE VERSION`, as root: has a release write its stored files, and keeps
// them with what it answers from them.
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { withScope } from '../support/scope.js';
import { SOURCES } from './released-answers.js';
import { stageRelease } from './stage-release.js';

const [path, version] = process.argv.slice(2);
if (!version) {
  console.error('Name the built release: node --import tsx test/recorder/record.ts BUNDLE VERSION');
  process.exit(2);
}

await withScope(async (scope) => {
  const [bundle, folder] = [resolve(path), join(import.meta.dirname, 'fixtures', version)];
  mkdirSync(folder);
  mkdirSync(join(folder, 'data'));
  const span = await stageRelease(scope, [process.execPath, bundle], folder);
  renameSync(join(folder, 'data/queue'), join(import.meta.dirname, '../export/fixtures', version));
  const answers = {};
  for (const [name, ask] of Object.entries(SOURCES)) answers[name] = await ask(scope, { bundle, folder, span });
  const short = (_, value) => (typeof value === 'number' && value % 1 ? Number(value.toPrecision(4)) : value);
  writeFileSync(join(folder, 'answers.json'), `${JSON.stringify({ span, answers }, short, 2)}\n`);
});
