/** podcpu as a user meets it: a Helm release, and a kubectl plugin. */
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { direct } from '../cluster/backends.js';
import { kubeconfigOf, type User } from '../cluster/credentials.js';
import { onNode } from '../cluster/guest.js';
import { inCheckout, inState, NODE } from '../cluster/layout.js';
import { ensureCluster } from '../cluster/up.js';
import { ensureNamespace, readyPod } from './kubectl.js';
import { attempt, run, type Outcome } from './run.js';

export const RELEASE = 'podcpu';
export const AGENTS = 'podcpu';
export const CHART = inCheckout('charts/podcpu');
/** The chart that carries the agent. */
export const BUILT_CHART = inCheckout('dist/chart');

export const helm = (...args: string[]) => run('helm', [...args, '--namespace', AGENTS], { timeoutSeconds: 900 });

export const agentPod = (node = NODE) =>
  readyPod(AGENTS, '-l', 'app.kubernetes.io/component=podcpu-agent', '--field-selector', `spec.nodeName=${node}`);

/** The agent's process id on its node. */
export async function agentPid(node = NODE): Promise<string> {
  const id = (await agentPod(node)).status.containerStatuses[0].containerID.replace('containerd://', '');
  return (await onNode(`head -n 1 $(find /sys/fs/cgroup -name '*${id}*')/cgroup.procs`, node)).trim();
}

/** Installs the chart with an endpoint and nothing else, unless an earlier test file has. */
export async function ensureRelease(): Promise<void> {
  await ensureCluster();
  if ((await helm('list', '--short')).includes(RELEASE)) return;
  await ensureNamespace(AGENTS, 'privileged');
  await helm('install', RELEASE, CHART, '--set', `otlp.endpoint=${direct.otlpEndpoint}`);
  await agentPod();
}

/** The variables with which real kubectl finds the plugin on the PATH, and acts as `user`. */
export function pluginEnv(user: User = 'admin'): Record<string, string> {
  const folder = inState('plugins');
  if (!existsSync(folder)) {
    mkdirSync(folder);
    symlinkSync(inCheckout('dist/podcpu.cjs'), `${folder}/kubectl-podcpu`);
  }
  return { PATH: `${folder}:${process.env.PATH}`, KUBECONFIG: kubeconfigOf(user) };
}

/** Runs `kubectl podcpu COMMAND`. */
export const plugin = (command: string, user?: User): Promise<Outcome> =>
  attempt('kubectl', ['podcpu', ...command.split(' ')], { env: pluginEnv(user), timeoutSeconds: 240 });

/** The output of a command that must succeed. */
export async function pluginText(command: string, user?: User): Promise<string> {
  const { code, stdout, stderr } = await plugin(command, user);
  if (code !== 0) throw new Error(`kubectl podcpu ${command} exited with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

export const pluginJson = async (command: string, user?: User) =>
  JSON.parse(await pluginText(`${command} -o json`, user));
