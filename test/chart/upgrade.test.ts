import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { describeUnless, lacksTool } from '../support/needs.js';
import { testScope } from '../support/scopes.js';
import { agentContainer, agentPod, CHART, ofKind, render, renderChart } from './helm.js';
import { lacksHistory, RELEASES, unpackRelease } from './released.js';

const releasedChart = (version) => join(unpackRelease(version, testScope().folder(), 'charts'), 'charts/podcpu');

describeUnless([lacksTool('helm'), lacksHistory()], 'an upgrade from the released chart', () => {
  it.each(RELEASES)(
    "keeps the DaemonSet's name and selector, and the arguments that the image of %s takes",
    (version) => {
      const [before, after] = [renderChart(releasedChart(version)), render()];
      const fixedIn = (objects) => {
        const { metadata, spec } = ofKind(objects, 'DaemonSet');
        const { command, args } = agentContainer(objects);
        return { name: metadata.name, selector: spec.selector, command, args };
      };
      expect(fixedIn(after)).toEqual(fixedIn(before));
    },
  );

  it.each(RELEASES)(
    'gives the new defaults under --reuse-values, which puts the values.yaml of %s in place of this one',
    (version) => {
      const reused = join(testScope().folder(), 'podcpu');
      cpSync(CHART, reused, { recursive: true });
      cpSync(join(releasedChart(version), 'values.yaml'), join(reused, 'values.yaml'));
      const { resources } = parse(readFileSync(join(reused, 'values.yaml'), 'utf8'));
      const openShift = ['--api-versions', 'security.openshift.io/v1'];
      expect(renderChart(reused, {}, ...openShift)).toEqual(render({ resources }, ...openShift));

      const recorder = { hostPath: '/data' };
      expect(agentPod(renderChart(reused, { recorder }))).toEqual(agentPod(render({ resources, recorder })));
    },
  );
});
