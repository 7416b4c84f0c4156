// `npm run demo`: the cluster's page on six simulated nodes. It needs no root and no cluster. Arguments go to `ui`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { BUNDLE } from '../support/agent.js';
import { withScope } from '../support/scope.js';
import { startDemoCluster } from './cluster.js';

await withScope(async (scope) => {
  const { kubeconfig } = await startDemoCluster(scope);
  const args = [BUNDLE, 'ui', '--since', '15m', ...process.argv.slice(2)];
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('PODCPU_')));
  const ui = spawn(process.execPath, args, {
    env: { ...env, KUBECONFIG: kubeconfig },
    stdio: ['inherit', 'pipe', 'inherit'],
  });
  createInterface(ui.stdout).once('line', (url) =>
    console.log(`Six simulated nodes. On one, a Job slows three services. The page: ${url}

In another terminal, try:

  export KUBECONFIG=${kubeconfig}
  node dist/podcpu.cjs why -A
  node dist/podcpu.cjs diff deploy/search -n find
  node dist/podcpu.cjs top -A --by workload
`),
  );
  const exited = once(ui, 'exit');
  scope.defer(() => ui.kill() && exited);
  [process.exitCode] = await exited;
});
