import { expect, it } from 'vitest';
import { ApiServer } from '../../src/client/api-server.js';
import { loadKubeconfig } from '../../src/kubernetes/credentials.js';
import { testScope } from '../support/scopes.js';
import { pod, startCluster } from './support/cluster.js';

const NAMES = ['a', 'b', 'c', 'd', 'e', 'f', 'g'];

async function listWith(expiries) {
  const gone = { status: 410, body: { reason: 'Expired', message: 'The provided continue parameter is too old' } };
  const gate = ({ url }) => url.includes('continue=6') && expiries-- > 0 && gone;
  const pods = NAMES.map((name) => pod('shop', name, 'n1'));
  const { kubeconfig } = await startCluster(testScope(), pods, { gate });
  return new ApiServer(loadKubeconfig([kubeconfig]), 30_000).list('pods', 'shop', {}, ({ metadata }) => metadata.name);
}

it('lists again when a continue token expires, and gives each item once', async () => {
  expect(await listWith(2)).toEqual(NAMES);
});

it('gives up on a list whose token always expires', async () => {
  await expect(listWith(Infinity)).rejects.toThrow('continue parameter is too old');
});
