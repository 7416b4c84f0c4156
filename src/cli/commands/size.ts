import { RESOURCE_NAMES, type Resource } from '../../advice/resources.js';
import { LIMIT_POLICIES } from '../../advice/suggest.js';
import { connect } from '../../client/connect.js';
import { namespaceOf } from '../../client/fleet.js';
import { isPattern } from '../../client/workloads/exclusion.js';
import { note, print, rendered, warn } from '../../terminal/output.js';
import { UserError, badValue } from '../../util/errors.js';
import { keepHeapSmall } from '../../util/v8.js';
import { TERMINAL, warnOfUnanswered } from '../observer.js';
import { PROMETHEUS_FLAGS, prometheusOf } from '../prometheus.js';
import { referenceOf } from '../reference.js';
import { TICKET_FLAGS } from '../ticket.js';
import { defineCommand } from '../usage/command.js';
import {
  CONNECTION_FLAGS,
  type Flag,
  type Options,
  POD_FLAGS,
  type ValuesOf,
  oneOf,
  period,
  word,
} from '../usage/flags.js';
import { sizeView } from '../views/size.js';

function resources(text: string, name: string): Resource[] {
  const named = text.split(',').map((one) => oneOf(RESOURCE_NAMES)(one.trim(), name));
  return RESOURCE_NAMES.filter((one) => named.includes(one));
}

function patterns(text: string, name: string, earlier: string[] = []): string[] {
  const named = text.split(',').map((one) => one.trim());
  return named.every(isPattern)
    ? [...earlier, ...named]
    : badValue(name, text, 'a workload such as deploy/web, shop/deploy/web or "kube-system/*"');
}

const OWN_FLAGS = {
  exclude: { value: 'WORKLOAD', help: 'Leave out deploy/web, or "kube-system/*"; may be repeated', parse: patterns },
  limits: {
    value: 'POLICY',
    help: 'keep raises the CPU limits that are set; always also adds and lowers them; never removes them',
    parse: oneOf(LIMIT_POLICIES),
  },
  'min-history': { value: 'DURATION', help: 'Suggest nothing on less history than this', parse: period },
  patch: {
    value: 'FILE',
    help: 'Also write the changes as patches for kustomize; DIR/ for a file each; - prints them alone',
    parse: (text: string, name: string) =>
      word(text) ?? badValue(name, text, 'the name of a file, a folder with a final /, or -'),
  },
  resources: { value: 'LIST', help: 'What a patch changes: cpu, memory, or cpu,memory', parse: resources },
  ...PROMETHEUS_FLAGS,
  ...TICKET_FLAGS,
} satisfies Record<string, Flag>;

type SizeOptions = Options & ValuesOf<typeof OWN_FLAGS>;

async function run(options: SizeOptions): Promise<number> {
  const { patch: path, container } = options;
  const { exclude = [], resources: changed = [] } = options;
  const prometheus = prometheusOf(options);
  const { kind, name } = referenceOf(options);
  const workload = name && `${kind}/${name}`;
  if (workload && options['all-namespaces'])
    throw new UserError('a workload belongs to one namespace: name it with -n, in place of -A');
  if (path === '-' && options.output === 'markdown')
    throw new UserError('--patch - prints the patches alone: name a file for them, or leave out -o markdown');
  const { patchLines, prepareToSave, savePatches } = await import('../patches.js');
  if (path && path !== '-') prepareToSave(path);

  keepHeapSmall();
  const client = await connect(options, TERMINAL);
  const namespace = namespaceOf(client.fleet, { namespace: options.namespace, everywhere: options['all-namespaces'] });
  const { sizesOf } = await import('../../client/workloads/sizes.js');
  const { sizes, patches, excluded } = await sizesOf(client, {
    ...{ namespace, workload, container, labels: options.selector, exclude },
    patched: path === undefined ? undefined : changed,
    sinceMs: options.since ?? 0,
    limits: options.limits ?? 'keep',
    minHistorySeconds: (options['min-history'] ?? 0) / 1000,
    prometheus,
  });
  const place = namespace === undefined ? '' : ` in namespace "${namespace}"`;
  const sought = [container && `container "${container}"`, workload && `"${options.operands.join('/')}"`]
    .filter(Boolean)
    .join(' of ');
  if (sizes.containers.length === 0 && sought && excluded.size === 0)
    throw new UserError(
      [
        `${sought} was not found${place}: check the name, and -n`,
        ...sizes.unchecked.map((what) => `not checked: ${what}`),
      ].join('; '),
    );

  print(
    path === '-'
      ? patchLines(patches, changed)
      : rendered(sizes, options, (safe, page) => sizeView(safe, options, page)),
  );
  if (sizes.containers.length === 0) note(`No workloads found${place && `${place}; -A looks in all`}.`);
  for (const pattern of exclude) if (!excluded.has(pattern)) warn(`--exclude ${pattern} matches no workload`);
  for (const what of sizes.unchecked) warn(`not checked: ${what}`);
  warnOfUnanswered(sizes.unanswered);
  if (path && path !== '-') savePatches(path, patches, changed);
  return 0;
}

export default defineCommand({
  operand: '[WORKLOAD]',
  maxOperands: 2,
  summary: 'Suggest CPU and memory requests and limits for whole workloads',
  flags: [...POD_FLAGS, 'container', 'since', 'header', 'no-headers', ...CONNECTION_FLAGS],
  ownFlags: OWN_FLAGS,
  defaults: { since: '7d', limits: 'keep', 'min-history': '1h', resources: 'cpu' },
  examples: [
    'deploy/web -n shop',
    '-A --limits never --patch sizes.yaml',
    '-n shop --resources cpu,memory --patch sizes.yaml',
    '-A --exclude ns/kube-system --patch sizes/',
    '--prometheus http://127.0.0.1:9090 --since 28d',
  ],
  run,
});
