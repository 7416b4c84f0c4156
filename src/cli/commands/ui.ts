import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { PAGE_SINCE_MS, chartsOf } from '../../client/answers/charts.js';
import { note, print } from '../../terminal/output.js';
import { UserError, codeOf, messageOf } from '../../util/errors.js';
import { forwardTo } from '../forwarder.js';
import { referenceOf } from '../reference.js';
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

async function run(options: WindowOptions): Promise<number> {
  const { client, window } = await lookbackOf(options, PAGE_SINCE_MS);
  const reference = referenceOf(withSavedPod(options, client));
  const { agent, place } = await chartsOf(client, reference, (options.at ?? options.since) ? window : undefined);
  const server = createServer(forwardTo(agent, client.fleet, client.saved !== undefined));
  await once(server.listen(options.port ?? 0, '127.0.0.1'), 'listening').catch((error: unknown) => {
    const reason = codeOf(error) === 'EADDRINUSE' ? 'it is in use' : messageOf(error);
    throw new UserError(`cannot listen on port ${options.port} (${reason}): choose another --port, or leave it out`);
  });

  const stopped = Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/${place && `#/${place}`}`;
  print([url]);
  note(`${client.saved ? 'Showing' : 'Forwarding to'} ${agent.address.title}. Ctrl-C stops it.`);
  if (!options['no-open']) openBrowser(url);
  await stopped;
  return 0;
}

export default defineCommand({
  operand: '[POD]',
  summary: 'Open charts of a node or a pod in the browser',
  flags: [...POD_FLAGS, 'node', 'port', 'no-open', ...CONNECTION_FLAGS],
  ownFlags: windowFlags(PAGE_SINCE_MS),
  examples: ['web-0', 'web-0 --at 03:12', '--snapshot web.podcpu', '--node worker-3 --port 8080 --no-open'],
  run,
});
