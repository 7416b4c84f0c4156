/** What a bundle and a chart offer to a user's programs, as lines of text, found from the outside. */
import { execFile, spawn } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { replicaOf, stored, workload } from '../advice/support.js';
import { agentPod, pod, startCluster } from '../cli/support/cluster.js';
import { startAgent } from '../support/agent.js';
import { shiftedClock } from '../support/clock.js';
import { startReceiver } from '../support/receiver.js';
import { until } from '../support/wait.js';
import { HELM, startScene } from './scene.js';

/** The fields of a JSON value, such as `pods[].meanCores: number`. */
function fieldsOf(value, path = '') {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, `${path}[]`));
  if (value === null) return [];
  if (typeof value !== 'object') return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, field]) => fieldsOf(field, path ? `${path}.${key}` : key));
}

/** Loaded before the bundle, it notes each variable that is looked up. */
const spyFor = (log) => `
  const seen = new Set();
  process.env = new Proxy(process.env, {
    get(env, name) {
      if (typeof name === 'string' && !seen.has(name)) require('fs').appendFileSync(${JSON.stringify(log)}, name + '\\n');
      seen.add(name);
      return env[name];
    },
  });`;
/** Node and the libraries look up others. */
const OWN_VARIABLE = /^(PODCPU_|OTEL_|POD_|KUBE|DOCKER_HOST|NO_COLOR|(https?|no)_proxy)/i;

/** Runs a bundle's commands, with nothing of the developer's inherited. */
export function programOf(scope, bundle) {
  const folder = scope.folder();
  const [spy, log] = [join(folder, 'spy.cjs'), join(folder, 'variables')];
  writeFileSync(spy, spyFor(log));
  const bin = [process.execPath, '--require', spy, bundle];
  const sealed = { HOME: folder, PODCPU_LISTEN: '127.0.0.1:0' };
  return {
    bin,
    run: (line, env) =>
      new Promise((resolve) =>
        execFile(bin[0], [...bin.slice(1), ...line.split(' ')], { env: { ...sealed, ...env } }, (_, stdout, stderr) =>
          resolve({ stdout, stderr }),
        ),
      ),
    /** Starts `ui`, and resolves with the address at which it serves the API. */
    async ui(line) {
      const child = spawn(bin[0], [...bin.slice(1), 'ui', '--no-open', ...line.split(' ')], { env: sealed });
      scope.defer(() => child.kill('SIGKILL'));
      let printed = '';
      child.stdout.on('data', (chunk) => (printed += chunk));
      return { url: await until("ui's address", () => /^http:\/\/[^/]+(?=\/)/.exec(printed)?.[0]) };
    },
    variables: () =>
      readFileSync(log, 'utf8')
        .split('\n')
        .filter((name) => OWN_VARIABLE.test(name)),
  };
}

const FLAGS_WITH_CHOICES = ['top --sort-by', 'top --output', 'episodes --cause', 'size --limits'];

export async function commandsOf({ run }, only) {
  const listed = [...(await run('--help')).stdout.matchAll(/^ {2}([a-z]+) {2}/gm)].map(([, name]) => name);
  const flagsOf = async (name) => {
    const rows = (await run(`${name} --help`)).stdout.matchAll(/^ *(?:(-\w), )?(--[\w-]+)( [A-Z][^ \n]+)?/gm);
    return [...rows].flatMap(([, short, long, value]) =>
      [short, long].filter(Boolean).map((flag) => `${name} ${flag}${value ? ' VALUE' : ''}`),
    );
  };
  const choicesOf = async (flag) => {
    const [, choices = ''] = /one of (.*)/s.exec((await run(`${flag} ?`)).stderr) ?? [];
    return choices.match(/[\w-]+/g)?.map((choice) => `${flag} ${choice}`) ?? [];
  };
  const names = listed.filter((name) => only?.includes(name) ?? true);
  // The help only names kubectl's global flags.
  const kubectlFlags = async () =>
    ((await run('top --help')).stdout.match(/--[a-z][\w-]*/g) ?? []).map((flag) => `top ${flag}`);
  const lines = await Promise.all([...names.map(flagsOf), ...FLAGS_WITH_CHOICES.map(choicesOf), kubectlFlags()]);
  return [names, ...lines].flat();
}

/** Attributes whose values are a fixed set, on which a query may select. */
const ENUMERATED = /\.(mode|direction|reason|phase)$/;

function otlpLines({ name, kind, unit, attributes, resource }) {
  const described = ([key, value]) => `${name} {${ENUMERATED.test(key) ? `${key}=${value}` : key}}`;
  return [
    `${name}: ${kind}, unit "${unit ?? ''}"`,
    ...Object.entries(attributes).map(described),
    ...Object.keys(resource).map((key) => `resource {${key}}`),
  ];
}

function scrapeLines(page) {
  const types = [...page.matchAll(/^# TYPE (\S+) (\S+)/gm)].map(([, name, type]) => `${name}: ${type}`);
  const labels = [...page.matchAll(/^(\w+)\{(.*)\}/gm)].flatMap(([, name, list]) =>
    [...list.matchAll(/(\w+)="/g)].map(([, label]) => `${name} {${label}}`),
  );
  return [...types, ...labels];
}

/** Each setting comes as a variable, since one that comes as a flag is never looked up. */
const asVariables = (args) =>
  Object.fromEntries(
    args.flatMap((word, at) =>
      at % 2 ? [] : [[`PODCPU_${word.slice(2).toUpperCase().replaceAll('-', '_')}`, args[at + 1]]],
    ),
  );

/** A kubeconfig that dials its stand-in with TLS, for which a command looks up the HTTPS proxy before it fails. */
function asHttps(scope, kubeconfig) {
  const path = join(scope.folder(), 'config');
  writeFileSync(path, readFileSync(kubeconfig, 'utf8').replace('http:', 'https:'));
  return path;
}

const PODS = ['limited', 'crowded', 'serial', 'capped', 'brief', 'charted', 'crashing', 'thrashing', 'writing'];
const SHOP = 'namespace=shop&pod';
const PAST_ROUTES = [
  'top?points=4',
  'node?points=4',
  ...['episodes', 'pods', 'sizing'].map((route) => `${route}?namespace=shop`),
  ...PODS.map((name) => `why?${SHOP}=${name}`),
];
const LIVE_ROUTES = [
  'why',
  'status',
  'window',
  `zoom?${SHOP}=limited&duration=1s`,
  `ps?${SHOP}=limited&duration=500ms`,
  `compare?${SHOP}=limited&duration=500ms`,
];
const JSON_COMMANDS = [
  'why deploy/web',
  ...['charted', 'crashing', 'thrashing', 'writing'].map((name) => `why ${name}`),
  'episodes',
  'size -A --min-history 1s',
  'top -A',
  'node',
  'doctor',
  'ps limited --duration 500ms',
  'compare limited --duration 500ms',
];

/** A cluster whose first two nodes share the agent, whose third has a dead one, and whose fourth has none. */
function clusterAround(scope, port) {
  const resources = { requests: { cpu: '100m' }, limits: { cpu: '200m' } };
  const spec = { containers: [{ name: 'app', resources }] };
  const web = workload('Deployment', 'shop', 'web', resources);
  const replica = (name, node) => {
    const made = replicaOf(web, 0, node);
    return { ...made, metadata: { ...made.metadata, name, uid: name } };
  };
  const objects = [
    replica('limited', 'n1'),
    replica('crowded', 'n2'),
    replica('unheard', 'n3'),
    ...PODS.slice(2).map((name) => pod('shop', name, 'n1', { spec, labels: name === 'charted' ? HELM : {} })),
    ...['n1', 'n2', 'n3', 'n4'].map((name) => ({ resource: 'nodes', metadata: { name } })),
    stored(web),
    // An autoscaler gives the advice a warning.
    stored({
      kind: 'VerticalPodAutoscaler',
      metadata: { namespace: 'shop', name: 'web' },
      spec: { targetRef: { apiVersion: 'apps/v1', kind: 'Deployment', name: 'web' } },
    }),
    agentPod('n1', port),
    agentPod('n2', port),
    agentPod('n3', undefined),
  ];
  // What may not be read is listed as unchecked.
  return startCluster(scope, objects, { allows: (_, resource) => resource !== 'resourcequotas' });
}

async function replyLines({ url }, route) {
  const response = await fetch(`${url}/api/v1/${route}`);
  const name = response.ok ? `/api/v1/${route.split('?')[0]}` : 'error';
  return fieldsOf(await response.json()).map((field) => `${name} ${field}`);
}

/** Runs the bundle's agent on the scene, in a cluster and standalone. Each function gives what it shows just now. */
export async function startObserver(scope, program) {
  const [{ node, endBriefPod, crash }, receiver] = [await startScene(scope), await startReceiver(scope)];
  const start = (args, env, bin = program.bin) =>
    startAgent(scope, { bin, env: { ...receiver.env, ...asVariables(args), ...env } });
  const recording = () => [...node.args, '--data-dir', scope.folder()];
  const restartedArgs = recording();
  const [agent, standalone, earlier] = await Promise.all([
    start(recording(), { PODCPU_CLUSTER_NAME: 'test', PODCPU_POD_LABELS: 'app' }),
    start(node.roots),
    start(restartedArgs),
    program.run('agent --mode sidecar'),
    program.run('top', { KUBECONFIG: asHttps(scope, node.api.kubeconfig) }),
  ]);
  await until('a diagnosis', async () => (await agent.api(`why?${SHOP}=brief`)).containers[0].evidence.seconds > 1);
  endBriefPod();
  const history = (seconds) =>
    until(`${seconds} s of history`, async () => {
      const { window } = await agent.api('top');
      return window.end - window.start > seconds * 1000;
    });
  await history(9);
  crash();
  // A check reports a lost container after ten seconds, and the recorder first writes after twelve.
  await history(16);
  await earlier.stop();
  // Two hours on, only summaries can answer for both runs.
  const later = await start(restartedArgs, {}, program.bin.toSpliced(1, 0, ...shiftedClock(scope, 7_200_000)));
  const cluster = await clusterAround(scope, Number(new URL(agent.url).port));
  async function saveSnapshot() {
    const file = join(scope.folder(), 'pod.podcpu');
    await program.run(`snapshot limited -f ${file}`, cluster.env);
    return file;
  }
  const page = await program.ui(`--snapshot ${await saveSnapshot()}`);
  const all = async (list, linesOf) => (await Promise.all(list.map(linesOf))).flat();

  return {
    async routes() {
      const { pods } = await agent.api('top');
      const past = [...PAST_ROUTES, `series?id=${encodeURIComponent(pods.find(({ pod }) => pod === 'limited').id)}`];
      const fields = await all([...past, ...LIVE_ROUTES], (route) => replyLines(agent, route));
      fields.push(...(await replyLines(page, 'status')));
      // One at a time, since an agent refuses a long line of them.
      for (const route of past)
        fields.push(...(await replyLines(later, `${route}&since=3h`)).map((line) => `summarized ${line}`));
      const pages = [
        ...['', 'api/v1/snapshot'].map((path) => `${agent.url}/${path}`),
        ...['livez', 'readyz', 'metrics', 'exportz'].map((path) => `${agent.probesUrl}/${path}`),
      ];
      return [...fields, ...(await all(pages, async (url) => ((await fetch(url)).ok ? [new URL(url).pathname] : [])))];
    },
    async output() {
      const file = await saveSnapshot();
      const saved = ['why', 'top', 'node', 'episodes'].map((name) => `${name} --snapshot ${file}`);
      return all([...JSON_COMMANDS, ...saved], async (line) => {
        const name = line.replace(/( --snapshot)? .*|$/, '$1');
        const { stdout } = await program.run(`${line} -o json`, cluster.env);
        // The worst pod or node leads, and the others have its shape. Which one is the worst is no part of the surface.
        return fieldsOf(JSON.parse(stdout || '{}'))
          .flatMap((field) => /^(other\w+)\[\]\.(.*)/.exec(field)?.slice(1) ?? field)
          .map((field) => `${name} ${field}`);
      });
    },
    otlp: () => receiver.requests.flatMap(({ points }) => points.flatMap(otlpLines)),
    prometheus: () => all([agent, standalone], async (one) => scrapeLines(await one.scrape())),
    variables: program.variables,
  };
}

/** The values that a chart's schema admits, with their choices. */
export function chartValuesOf(chart) {
  const root = JSON.parse(readFileSync(join(chart, 'values.schema.json'), 'utf8'));
  const walk = (schema, path) => {
    const {
      properties = {},
      items,
      additionalProperties: any,
      enum: choices = [],
    } = {
      ...root.definitions[schema.$ref?.split('/').at(-1)],
      ...schema,
    };
    return [
      path,
      ...choices.map((choice) => `${path}=${choice}`),
      ...Object.entries(properties).flatMap(([key, inner]) => walk(inner, path ? `${path}.${key}` : key)),
      ...(items ? walk(items, `${path}[]`) : []),
      ...(typeof any === 'object' ? walk(any, `${path}.*`) : []),
    ];
  };
  return walk(root, '').filter(Boolean);
}

/** The names by which routes, silences and queries select the chart's rules. */
export function rulesOf(chart) {
  const path = join(chart, 'files/alerts.yaml');
  const rules = existsSync(path) ? parse(readFileSync(path, 'utf8')).groups.flatMap((group) => group.rules) : [];
  return rules.map(({ alert, record, labels }) => record ?? `${alert} {severity=${labels.severity}}`);
}

export const readSurface = () => parse(readFileSync(new URL('released.yaml', import.meta.url), 'utf8'));
