import { agentUrl } from '../../client/options.js';
import type { FlagSyntax } from '../../util/arguments.js';
import { calendarUnitFault, parseDuration } from '../../util/duration.js';
import { UserError, badValue } from '../../util/errors.js';

export interface Flag<T = unknown> extends FlagSyntax {
  variable?: string;
  help: string;
  /** One of kubectl's global flags, which the help only names. */
  ofKubectl?: boolean;
  /** `name` is the flag or variable that gave the text. A flag that is repeated gets what it had so far. */
  parse(text: string, name: string, earlier?: T): T;
}

/** The longest that a timer can wait. */
const FOREVER_MS = 2 ** 31 - 1;

export const SORT_KEYS = [
  'cpu',
  'peak',
  'request',
  'limit',
  'throttled',
  'waiting',
  'memory',
  'cause',
  'name',
] as const;

export const word = (text: string) => text.trim() || undefined;

export function oneOf<T extends string>(choices: readonly T[]) {
  const parse = (text: string, name: string): T =>
    choices.find((choice) => choice === text.toLowerCase()) ?? badValue(name, text, `one of ${choices.join(', ')}`);
  // Shell completion offers them.
  return Object.assign(parse, { choices });
}

/** It takes the spellings that kubectl takes. */
export function toggle(text: string, name: string): boolean {
  if (!/^(1|t|true|0|f|false)$/i.test(text)) badValue(name, text, 'one of true, false');
  return /^[1t]/i.test(text);
}

/** A stretch of the past, which may be longer than a timer can wait. */
export function period(text: string, name: string): number {
  const unitFault = calendarUnitFault(text);
  if (unitFault) throw new UserError(`${name} cannot be "${text}": ${unitFault}`);
  const ms = parseDuration(text) ?? 0;
  return ms >= 1 ? Math.round(ms) : badValue(name, text, 'a duration with its unit, such as 10s or 1m30s');
}

export const duration = (text: string, name: string): number => Math.min(period(text, name), FOREVER_MS);

/** As in kubectl, a bare number is seconds, and zero is no limit. */
function timeout(text: string, name: string): number {
  const spelled = /^\d+$/.test(text) ? `${text}s` : text;
  // Half, which leaves room to add the time that the agent is asked to sample for.
  const longest = Math.floor(FOREVER_MS / 2);
  return parseDuration(spelled) === 0 ? longest : Math.min(duration(spelled, name), longest);
}

function port(text: string, name: string): number {
  return /^\d+$/.test(text) && Number(text) <= 65535 ? Number(text) : badValue(name, text, 'a number up to 65535');
}

function header(text: string, name: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, key, value = ''] = /^([\w-]+):\s*([ -~]*)$/.exec(text.trim()) ?? [];
  // The text may hold a password, so it is not quoted back.
  if (!key) throw new UserError(`${name} takes a header such as "Accept: application/json"`);
  return { ...earlier, [key.toLowerCase()]: value };
}

const repeated = (text: string, _name: string, earlier: string[] = []) => [...earlier, text];

function extra(text: string, name: string, earlier: Record<string, string[]> = {}): Record<string, string[]> {
  const [, key = '', value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? badValue(name, text, 'KEY=VALUE');
  return { ...earlier, [key]: [...(Object.hasOwn(earlier, key) ? (earlier[key] ?? []) : []), value] };
}

const ofKubectl = <T>(value: string | undefined, help: string, parse: Flag<T>['parse'], short?: string): Flag<T> => ({
  value,
  help,
  parse,
  short,
  ofKubectl: true,
});

const NO_EFFECT = 'Accepted, with no effect';

const KUBECTL_FLAGS = {
  cluster: ofKubectl('NAME', "The kubeconfig cluster, in place of the context's", word),
  user: ofKubectl('NAME', "The kubeconfig user, in place of the context's", word),
  server: ofKubectl('URL', "The API server's address", word, 's'),
  'proxy-url': ofKubectl('URL', 'The proxy to the API server', word),
  'certificate-authority': ofKubectl('FILE', "The authority of the API server's certificate", word),
  'tls-server-name': ofKubectl('NAME', "The name to expect in the API server's certificate", word),
  'insecure-skip-tls-verify': ofKubectl(undefined, "Do not check the API server's certificate", toggle),
  token: ofKubectl('TOKEN', 'A bearer token', word),
  'client-certificate': ofKubectl('FILE', 'A client certificate', word),
  'client-key': ofKubectl('FILE', "The client certificate's key", word),
  username: ofKubectl('NAME', 'The user for basic authentication', word),
  password: ofKubectl('TEXT', 'The password for basic authentication', (text) => text),
  as: ofKubectl('NAME', 'The user to impersonate', word),
  'as-group': ofKubectl<string[]>('NAME', 'A group to impersonate; may be repeated', repeated),
  'as-uid': ofKubectl('UID', 'The uid to impersonate', word),
  'as-user-extra': ofKubectl<Record<string, string[]>>('KEY=VALUE', 'An extra to impersonate; may be repeated', extra),
  'cache-dir': ofKubectl('DIR', NO_EFFECT, word),
  'disable-compression': ofKubectl(undefined, NO_EFFECT, toggle),
  'match-server-version': ofKubectl(undefined, NO_EFFECT, toggle),
  'warnings-as-errors': ofKubectl(undefined, NO_EFFECT, toggle),
  'log-flush-frequency': ofKubectl('DURATION', NO_EFFECT, word),
  v: ofKubectl('LEVEL', NO_EFFECT, word, 'v'),
  vmodule: ofKubectl('LEVELS', NO_EFFECT, word),
};

export const FLAGS = {
  ...KUBECTL_FLAGS,
  namespace: { short: 'n', value: 'NAME', help: "The namespace (default: the context's)", parse: word },
  'all-namespaces': { short: 'A', help: 'Look in every namespace', parse: toggle },
  selector: { short: 'l', value: 'LABELS', help: 'Choose pods by label: app=web,tier!=cache', parse: word },
  container: { short: 'c', value: 'NAME', help: 'Only this container', parse: word },
  node: { value: 'NAME', help: 'Look only on this node', parse: word },
  since: { value: 'DURATION', help: 'How far back to look, such as 90s, 6h or 7d', parse: period },
  zoom: { value: 'DURATION', help: 'Sample the pod every 100 ms for this long, up to 60s', parse: duration },
  duration: { value: 'DURATION', help: 'How long to measure, up to 30s', parse: duration },
  containers: { help: 'A row for each container', parse: toggle },
  'sort-by': {
    value: 'KEY',
    help: `${SORT_KEYS.join(', ')}. Without it, pods that die and then the busiest`,
    parse: oneOf(SORT_KEYS),
  },
  watch: { short: 'w', help: 'Refresh until Ctrl-C', parse: toggle },
  interval: { value: 'DURATION', help: 'Time between refreshes', parse: duration },
  output: {
    short: 'o',
    value: 'FORMAT',
    help: 'json, yaml, or wide for every column and row',
    parse: oneOf<'json' | 'yaml' | 'wide' | 'markdown'>(['json', 'yaml', 'wide']),
  },
  'no-headers': { help: 'Print the rows alone', parse: toggle },
  header: { short: 'H', value: 'HEADER', help: 'Send "Name: value"; may be repeated', parse: header },
  port: { value: 'PORT', help: 'The local port (default: any that is free)', parse: port },
  'no-open': { help: 'Print the address, and open no browser', parse: toggle },
  context: { value: 'NAME', help: 'The kubeconfig context (default: the current one)', parse: word },
  kubeconfig: { value: 'FILE', help: 'Credentials (default: KUBECONFIG, else ~/.kube/config)', parse: word },
  'request-timeout': { value: 'DURATION', help: 'How long to wait for each answer; 0 is for ever', parse: timeout },
  agent: { value: 'URL', variable: 'PODCPU_AGENT', help: 'Ask this one agent, and no cluster', parse: agentUrl },
  'agent-namespace': {
    value: 'NAME',
    variable: 'PODCPU_AGENT_NAMESPACE',
    help: 'Where podcpu is installed: only its agents are asked',
    parse: word,
  },
} satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;

export const POD_FLAGS: FlagName[] = ['namespace', 'all-namespaces', 'selector'];
export const CLUSTER_FLAGS: FlagName[] = [
  'context',
  'kubeconfig',
  'request-timeout',
  ...(Object.keys(KUBECTL_FLAGS) as FlagName[]),
];
export const CONNECTION_FLAGS: FlagName[] = [...CLUSTER_FLAGS, 'agent', 'agent-namespace'];

export type ValuesOf<Flags extends Record<string, Flag>> = { [Name in keyof Flags]?: ReturnType<Flags[Name]['parse']> };

/** Durations are in milliseconds. */
export type Options = ValuesOf<typeof FLAGS> & {
  /** The words that are no flags. */
  operands: string[];
  'request-timeout': number;
};
