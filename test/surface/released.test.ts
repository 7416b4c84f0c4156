import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { CHART, helm } from '../chart/helm.js';
import { BUNDLE } from '../support/agent.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { suiteScope, testScope } from '../support/scopes.js';
import { chartValuesOf, commandsOf, programOf, readSurface, rulesOf, startObserver } from './observe.js';

const released = readSurface();

function lacking(wanted, found) {
  const present = new Set(found);
  return wanted.filter((line) => !present.has(line));
}

it('every released command and flag is still there', async () => {
  const found = await commandsOf(programOf(testScope(), BUNDLE), released.commands);
  expect(lacking(released.commands, found)).toEqual([]);
});

describe('the built agent and its commands', () => {
  const scope = suiteScope();
  let observer;
  beforeAll(async () => {
    observer = await startObserver(scope, programOf(scope, BUNDLE));
  });

  // The variables come last, when every command has run.
  it.each([
    ['routes', 'route and field of the API'],
    ['output', 'field of -o json'],
    ['otlp', 'metric, unit and attribute in OTLP'],
    ['prometheus', 'metric and label at /metrics'],
    ['variables', 'variable'],
  ])('%s: every released %s is still there', async (part) => {
    // Some fields come with a diagnosis, which takes longer on a busy machine.
    let missing = released[part];
    await expect
      .poll(async () => (missing = lacking(missing, await observer[part]())), { timeout: 30_000, interval: 1000 })
      .toEqual([]);
  });
});

it("the chart's schema admits every released value", () => {
  expect(lacking(released.chart, chartValuesOf(CHART))).toEqual([]);
});

it('every released alert and recording rule is still there', () => {
  expect(lacking(released.rules, rulesOf(CHART))).toEqual([]);
});

describeUnless([lacksTool('helm')], 'the chart', () => {
  it.each(readdirSync(import.meta.dirname).filter((name) => name.startsWith('values-')))('takes %s', (name) => {
    const values = join(import.meta.dirname, name);
    expect(helm(['template', 'podcpu', CHART, '--values', values])).toContain('kind: DaemonSet');
  });
});
