import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { findTool } from '../support/needs.js';
import { testScope } from '../support/scopes.js';

/** One input series of a promtool test. `values` is in its notation, a value every 15 s. */
export function series(name, labels, values) {
  return { series: labelled(name, labels), values };
}

export function labelled(name, labels) {
  const pairs = Object.entries(labels).map(([label, value]) => `${label}="${value}"`);
  return `${name}{${pairs.join(',')}}`;
}

/** What promtool finds wrong with one test group, or '' if it passes. */
export function promtoolComplaints(test, ruleFiles = []) {
  const file = join(testScope().folder(), 'test.yaml');
  const tests = [{ interval: '15s', ...test }];
  writeFileSync(file, stringify({ rule_files: ruleFiles, evaluation_interval: '30s', tests }));
  const { status, stdout, stderr } = spawnSync(findTool('promtool'), ['test', 'rules', file], { encoding: 'utf8' });
  return status === 0 ? '' : `promtool exited with ${status}\n${stdout}${stderr}`;
}
