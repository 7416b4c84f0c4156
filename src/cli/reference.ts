import type { Reference } from '../client/selection.js';
import { WORKLOAD_KINDS, kindSpelled } from '../model/workloads.js';
import { UserError } from '../util/errors.js';
import { PROGRAM } from '../terminal/program.js';
import type { Options } from './usage/flags.js';

/** As people type them before a slash. */
export const KIND_WORDS = ['pod', ...[...WORKLOAD_KINDS.values()].map(({ typed }) => typed.replace(/s\..*/, ''))];

/** Takes `NAME`, `KIND/NAME` and `KIND NAME`. */
export function referenceOf(options: Options, operands = options.operands): Reference {
  const { namespace, selector: labels, node, 'all-namespaces': everywhere } = options;
  const scope = { namespace: everywhere ? undefined : namespace, everywhere, node };
  const typed = operands.join('/');
  if (!typed) return { ...scope, labels };
  if (labels) throw new UserError(`give either "${typed}" or -l ${labels}, not both`);
  const [, spelled = 'pod', name] = /^(?:([^/]*)\/)?([^/]+)$/.exec(typed) ?? [];
  if (!name) throw new UserError(`"${typed}" names no pod or workload: use NAME, or a form such as deploy/NAME`);
  const kind = kindSpelled(spelled);
  if (kind) return { ...scope, kind, name };
  const fix = `use ${KIND_WORDS.join(', ')}; if "${spelled}" is a namespace, write "${name} -n ${spelled}"`;
  throw new UserError(`"${typed}" names no workload or pod: before the slash, ${fix}`);
}

/** For a command that cannot do without a pod. */
export function requiredReferenceOf(command: string, options: Options): Reference {
  const reference = referenceOf(options);
  if (reference.name ?? reference.labels) return reference;
  throw new UserError(`name a pod: "${PROGRAM} ${command} POD"; "${PROGRAM} top" lists them`);
}

/** `kubectl get nodes -o name` prints `node/NAME`. */
export const nodeNameOf = (typed: string | undefined): string | undefined => typed?.replace(/^(no|nodes?)\//, '');
