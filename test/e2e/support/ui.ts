import { readFileSync, rmSync } from 'node:fs';
import { expect } from 'vitest';
import { logOf, startDaemon, stopDaemon } from '../cluster/daemons.js';
import { eventually } from './eventually.js';
import { pluginEnv } from './release.js';

/** Starts `kubectl podcpu ui` as the daemon `ui`, and gives the address that it prints. */
export async function startUi(...args: string[]): Promise<URL> {
  rmSync(logOf('ui'), { force: true });
  await startDaemon('ui', 'kubectl', ['podcpu', 'ui', ...args, '--no-open'], pluginEnv());
  const printed = () => new URL(/^http:\S+/m.exec(readFileSync(logOf('ui'), 'utf8'))[0]);
  return eventually('the address of the page', printed, { everySeconds: 0.5 });
}

/** Runs `ui` for a throttled pod, and asks through its port-forward for what a browser would. */
export async function expectUiToShowLimit(namespace: string, pod: string, node: string): Promise<void> {
  const url = await startUi(pod, '-n', namespace);
  expect(url.hash).toContain(`/${namespace}/${pod}`);

  await eventually('the page, its script and the diagnosis at once', async () => {
    const paths = ['/', '/page.js', `/api/v1/why?namespace=${namespace}&pod=${pod}&since=30s`];
    const [page, script, why] = await Promise.all(paths.map((path) => fetch(url.origin + path)));
    expect(await page.text()).toContain('page.js');
    expect(await script.text()).toContain('api/v1');
    expect(await why.json()).toMatchObject({ node, containers: [{ cause: 'limit' }] });
  });
  await stopDaemon('ui', 'SIGINT');
}
