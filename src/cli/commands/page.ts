import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { createInterface } from 'node:readline';
import { UserError, messageOf } from '../../util/errors.js';
import { printable } from '../../util/text.js';
import { findCluster, noCluster } from '../../client/connect.js';
import { TERMINAL } from '../observer.js';
import { referenceOf } from '../reference.js';
import { defineCommand } from '../usage/command.js';
import { CLUSTER_FLAGS, type Options } from '../usage/flags.js';

function addressOf(typed = ''): { pod: string; port: string; path: string } {
  const [, pod, port, rest = ''] = /^([^:]+):([\w-]+)([/?].*)?$/s.exec(typed) ?? [];
  if (!pod || !port) throw new UserError('name the page as POD:PORT/PATH, such as web-0:8778/jolokia/version');
  // An MBean's name may hold spaces. What is already escaped stays so.
  return { pod, port, path: (rest.startsWith('/') ? rest : `/${rest}`).replace(/[^!-~]+/g, encodeURI) };
}

/** What a terminal gets: lines and tabs, and no other control character. A pipe gets the very bytes. */
async function* printableLines(body: IncomingMessage): AsyncIterable<string> {
  for await (const line of createInterface({ input: body, crlfDelay: Infinity })) {
    yield `${line.split('\t').map(printable).join('\t')}\n`;
  }
}

async function run(options: Options): Promise<number> {
  const address = addressOf(options.operands[0]);
  const reference = referenceOf(options, [address.pod]);
  const config = await findCluster(options);
  if (!config)
    throw new UserError(`page reaches a pod through its cluster, and ${noCluster(options)}: pass --kubeconfig`);
  // Loaded on use, so that the other commands start faster.
  const [{ ApiServer }, { podPage }] = await Promise.all([
    import('../../client/api-server.js'),
    import('../../client/answers/pod-page.js'),
  ]);
  const api = new ApiServer(config, options['request-timeout']);
  const { title: page, response } = await podPage(api, TERMINAL, { ...address, reference, headers: options.header });

  const output: AsyncIterable<string | Buffer> = process.stdout.isTTY ? printableLines(response) : response;
  try {
    for await (const chunk of output) if (!process.stdout.write(chunk)) await once(process.stdout, 'drain');
  } catch (error) {
    throw new UserError(`${page} broke off before its end (${messageOf(error)}): try again`);
  }
  const { statusCode = 0, statusMessage, headers } = response;
  if (statusCode < 300) return 0;
  const hint = headers.location
    ? `: it points to ${headers.location}`
    : statusCode === 401
      ? ': send credentials with -H'
      : '';
  throw new UserError(`${page} answered ${statusCode} ${statusMessage}${hint}`);
}

export default defineCommand({
  operand: 'POD:PORT/PATH',
  summary: "Fetch one pod's own HTTP page, past its Service",
  flags: ['namespace', 'all-namespaces', 'header', ...CLUSTER_FLAGS],
  examples: ['web-0:8778/jolokia/read/java.lang:type=Threading', 'web-0:metrics/metrics'],
  run,
});
