// `npm run demo:kernel`: real workloads in pod-shaped cgroups, a stand-in pod API, and the agent on both.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { BUNDLE } from '../support/agent.js';
import { LOOPER, SPINNER, lacksCgroups, ownCpus } from '../support/cgroups.js';
import { withScope } from '../support/scope.js';
import { startStage } from '../support/stage.js';

/** Works for `workMs` of CPU time, rests for `restMs`, and so on. */
const worker = (title, workMs, restMs) => [
  process.execPath,
  '-e',
  `process.title = '${title}';
   const used = () => (({ user, system }) => (user + system) / 1000)(process.cpuUsage());
   (function work() {
     for (const end = used() + ${workMs}; used() < end; );
     setTimeout(work, ${restMs});
   })();`,
];

const hints = (url) => `Five pods and a host service are running. Ctrl-C removes them. In another terminal, try:

  export PODCPU_AGENT=${url}
  node dist/podcpu.cjs top -A
  node dist/podcpu.cjs why web -n shop
  node dist/podcpu.cjs compare looper -n default
`;

const lack = lacksCgroups();
if (lack) {
  console.error(`The demo ${lack}, to make cgroups for its workloads. "npm start" shows this machine as it is.`);
  process.exit(1);
}

await withScope(async (scope) => {
  const stage = await startStage(scope);
  const [crowded, roomy = crowded] = ownCpus();
  const deploy = (namespace, name, container) =>
    stage.addPod({ namespace, name, deployment: name, containers: [container] });
  deploy('default', 'looper', { run: LOOPER, request: 0.02, limit: 0.5, cpus: roomy });
  deploy('shop', 'checkout', { run: worker('checkout', 90, 900), request: 0.2, limit: 0.3, cpus: roomy });
  deploy('shop', 'catalog', { run: worker('catalog', 1, 100), request: 0.5, limit: 1, cpus: roomy });
  deploy('shop', 'web', { run: worker('web', 30, 40), request: 0.1, cpus: crowded });
  deploy('batch', 'encode', { run: SPINNER, request: 0.9, cpus: crowded });
  stage.addService('backup.service', { run: worker('backup', 2, 200), cpus: roomy });

  const agent = spawn(process.execPath, [BUNDLE, 'agent', '--readings', ...stage.args, ...process.argv.slice(2)], {
    stdio: ['inherit', 'inherit', 'pipe'],
  });
  createInterface(agent.stderr).on('line', (line) => {
    console.error(line);
    const [, url] = /"page":"(http:[^"]+?)\/?"/.exec(line) ?? [];
    if (url) console.log(hints(url));
  });
  const exited = once(agent, 'exit');
  scope.defer(() => agent.kill() && exited);
  [process.exitCode] = await exited;
});
