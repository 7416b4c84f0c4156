import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type RequestListener, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { WindowQuery } from '../../client/agent-client.js';
import { PAGE_SINCE_MS, chartsOf } from '../../client/answers/charts.js';
import { explain } from '../../client/answers/why.js';
import type { Client } from '../../client/client.js';
import type { Reference } from '../../client/selection.js';
import { note, print } from '../../terminal/output.js';
import { formatDuration } from '../../util/duration.js';
import { UserError, codeOf, messageOf } from '../../util/errors.js';
import { forwardTo, guarded } from '../forwarder.js';
import { referenceOf } from '../reference.js';
import { clusterSite } from '../ui/cluster-site.js';
import { defineCommand } from '../usage/command.js';
import { CONNECTION_FLAGS, POD_FLAGS } from '../usage/flags.js';
import { type WindowOptions, lookbackOf, windowFlags, withSavedPod } from '../window.js';

function openBrowser(url: string): void {
  const { platform, env } = process;
  const desktop = (env.DISPLAY ?? env.WAYLAND_DISPLAY) && 'xdg-open';
  const opener = env.BROWSER || (platform === 'darwin' ? 'open' : platform === 'win32' ? 'explorer' : desktop);
  if (!opener) return;
  spawn(opener, [url], { stdio: 'ignore', detached: true })
    .on('error', () => note(`Could not start ${opener}: open the address yourself.`))
    .unref();
}

interface Site {
  listener: RequestListener;
  /** What follows `#/` in the address. */
  place: string;
  /** For a sentence: "Showing the agents of context prod". */
  doing: string;
}

function withQuery(place: string, values: Record<string, string | undefined>): string {
  const given = Object.entries(values).flatMap(([name, value]) =>
    value ? `${name}=${encodeURIComponent(value)}` : [],
  );
  const query = given.join('&').replaceAll('%3A', ':');
  return query ? `${place}${place.includes('?') ? '&' : '?'}${query}` : place;
}

async function agentPage(client: Client, reference: Reference, container?: string, window?: WindowQuery) {
  const { agent, place } = await chartsOf(client, reference, window);
  if (container) {
    if (!place.startsWith('pod/'))
      throw new UserError("a node's page shows every container: name a pod, or leave -c out");
    // It refuses a container that the pod does not have.
    await explain(client, { reference, container, window: window ?? {}, points: 1 });
  }
  return {
    listener: forwardTo(agent, client.fleet, client.saved !== undefined),
    place: withQuery(place, { container }),
    doing: `${client.saved ? 'Showing' : 'Forwarding to'} ${agent.address.title}`,
  } satisfies Site;
}

/** Where there is nobody to ask, or the only agent holds nothing of the window, it says so before a browser opens. */
async function clusterPage(client: Client, reference: Reference, container?: string, window?: WindowQuery) {
  const { fleet } = client;
  const agents = await fleet.nodeAgents().catch(() => fleet.coveringAgents(reference).then(() => []));
  const only = agents.length === 1 ? (await chartsOf(client, reference, window)).agent : undefined;
  const context = fleet.api?.config.getCurrentContext();
  const title = context ?? (await only?.get('status'))?.node ?? '';
  const since = window?.since === undefined ? undefined : formatDuration(window.since);
  const at = window?.to === undefined ? undefined : new Date(window.to).toISOString().replace('.000', '');
  return {
    listener: clusterSite(client, title, only),
    place: withQuery('', { since, at, namespace: reference.namespace, container }),
    doing: `Showing ${only?.address.title ?? `the cluster of context "${title}"`}`,
  } satisfies Site;
}

async function run(options: WindowOptions): Promise<number> {
  const { client, window } = await lookbackOf(options, PAGE_SINCE_MS);
  const reference = referenceOf(withSavedPod(options, client));
  const page = (reference.name ?? reference.labels ?? reference.node) ? agentPage : clusterPage;
  const chosen = (options.at ?? options.since) ? window : undefined;
  const { listener, place, doing } = await page(client, reference, options.container, chosen);
  const server = createServer(guarded(listener));
  await once(server.listen(options.port ?? 0, '127.0.0.1'), 'listening').catch((error: unknown) => {
    const reason = codeOf(error) === 'EADDRINUSE' ? 'it is in use' : messageOf(error);
    throw new UserError(`cannot listen on port ${options.port} (${reason}): choose another --port, or leave it out`);
  });

  const stopped = Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/${place && `#/${place}`}`;
  print([url]);
  note(`${doing}. Ctrl-C stops it.`);
  if (!options['no-open']) openBrowser(url);
  await stopped;
  return 0;
}

export default defineCommand({
  operand: '[POD]',
  summary: "Open the cluster's incidents, or charts of a node or a pod, in the browser",
  flags: [...POD_FLAGS, 'container', 'node', 'port', 'no-open', ...CONNECTION_FLAGS],
  ownFlags: windowFlags(PAGE_SINCE_MS),
  examples: [
    '-A',
    '-n shop --since 1h',
    'web-0',
    'web-0 --at 03:12',
    '--snapshot web.podcpu',
    '--node worker-3 --port 8080 --no-open',
  ],
  run,
});
