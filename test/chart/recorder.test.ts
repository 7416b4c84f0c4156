import { expect, it } from 'vitest';
import { parseQuantity } from '../../src/util/quantity.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { agentContainer, agentPod, environmentOf, render } from './helm.js';

/** The volume that the agent's data folder is on. */
function dataVolumeOf(objects) {
  const container = agentContainer(objects);
  const mount = container.volumeMounts.find(({ mountPath }) => mountPath === environmentOf(container).PODCPU_DATA_DIR);
  expect(mount.readOnly).toBeUndefined();
  return agentPod(objects).spec.volumes.find(({ name }) => name === mount.name);
}

describeUnless([lacksTool('helm')], "the chart's recorder", () => {
  it.each([
    [{}, '256Mi'],
    [{ recorder: { size: '1.5Gi' } }, '1.5Gi'],
    [{ recorder: { size: '2M' } }, '2M'],
  ])('has an emptyDir with room to spare, given %j', (values, size) => {
    const limit = parseQuantity(dataVolumeOf(render(values)).emptyDir.sizeLimit);
    expect(limit).toBeGreaterThan(parseQuantity(size) * 1.2);
    expect(limit).toBeLessThan(parseQuantity(size) * 1.3 + parseQuantity('17Mi'));
  });

  it('has a folder of its own under a host path, which an init container gives to the uid of the agent', () => {
    const objects = render({ recorder: { hostPath: '/var/lib/' }, securityContext: { runAsUser: 1_000_680_000 } });
    const volume = dataVolumeOf(objects);
    expect(volume.hostPath).toEqual({ path: '/var/lib/agents_podcpu', type: 'DirectoryOrCreate' });

    const { securityContext, initContainers } = agentPod(objects).spec;
    const [{ args, volumeMounts, securityContext: asRoot }] = initContainers;
    expect(volumeMounts).toEqual([{ name: volume.name, mountPath: args[1] }]);
    expect(args[2]).toBe('1000680000');
    expect(asRoot.capabilities).toEqual({ drop: ['ALL'], add: ['CHOWN'] });
    expect(securityContext.runAsNonRoot).toBe(true);
  });

  it('runs nothing as root where the folder is made by other means', () => {
    const objects = render({ recorder: { hostPath: '/data', initChown: false } });
    expect(dataVolumeOf(objects).hostPath.path).toBe('/data/agents_podcpu');
    expect(agentPod(objects).spec.initContainers).toBeUndefined();
  });

  it.each([
    [{}, 'true'],
    [{ recorder: { hostPath: '/data' } }, undefined],
    [{ extraEnv: [{ name: 'PODCPU_DATA_DIR', value: '/own' }] }, undefined],
  ])('tells the agent whether its history ends with its pod, given %j', (values, ephemeral) => {
    expect(environmentOf(agentContainer(render(values))).PODCPU_DATA_EPHEMERAL).toBe(ephemeral);
  });

  it('leaves no trace when it is off, whatever else it is given', () => {
    const { spec } = agentPod(render({ recorder: { enabled: false, hostPath: '/data' } }));
    expect(JSON.stringify(spec)).not.toMatch(/data|chown/i);
  });
});
