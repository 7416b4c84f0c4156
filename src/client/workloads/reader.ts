/** Reads what advice depends on, each thing once. What it may not read is noted, and never an error. */
import type { ObjectName } from '../../advice/context.js';
import { WORKLOAD_KINDS } from '../../model/workloads.js';
import { UserError } from '../../util/errors.js';
import { type JsonObject, asObject, asText } from '../../util/json.js';
import { oncePer } from '../../util/once.js';
import { type ApiServer, hasStatus } from '../api-server.js';
import { type WorkloadObject, workloadObjectOf } from './objects.js';

/** `object` gets each workload by name. The others list a kind at once, in a namespace or across the cluster. */
export type Breadth = 'object' | 'namespace' | 'cluster';

const checkOf = (kind: string) => `the ${kind}, and whether an operator, Helm, Argo CD or Flux manages it`;

export class WorkloadReader {
  /** By what could not be checked, the reason. */
  private readonly failures = new Map<string, string>();
  private readonly answers = new Map<string, Promise<unknown>>();
  private readonly byName = oncePer((all: WorkloadObject[]) => new Map(all.map((one) => [one.name, one])));

  constructor(
    readonly api: ApiServer,
    readonly breadth: Breadth,
  ) {}

  get unchecked(): string[] {
    return [...this.failures].map(([what, reason]) => `${what} (${reason})`);
  }

  /** Absent if it fails. `what` names the check that then goes undone, and `action` completes "you may not …". */
  once<T>(
    key: string,
    { what, action }: { what: string; action: string },
    read: () => Promise<T>,
  ): Promise<T | undefined> {
    const answer =
      this.answers.get(key) ??
      read().catch((error: unknown) => {
        if (!(error instanceof UserError)) throw error;
        const reason = hasStatus(error, 403) ? `you may not ${action}` : error.message;
        if (!this.failures.has(what)) this.failures.set(what, reason);
      });
    this.answers.set(key, answer);
    return answer as Promise<T | undefined>;
  }

  /** A kind that the cluster does not have is an empty list. Absent if it cannot be read. */
  async list<T>(
    resource: string,
    namespace: string,
    what: string,
    keep: (item: JsonObject) => T,
  ): Promise<T[] | undefined> {
    const within = this.breadth === 'cluster' ? undefined : namespace;
    const action = `list ${resource.replace(/\..*/, '')}`;
    const all = await this.once(`${resource} ${within}`, { what, action }, async () => {
      const byNamespace = new Map<string | undefined, T[]>();
      const add = (item: JsonObject) => {
        const key = within ?? asText(asObject(item.metadata).namespace);
        (byNamespace.get(key) ?? byNamespace.set(key, []).get(key))?.push(keep(item));
      };
      await this.api.list(resource, within, {}, add).catch((error: unknown) => {
        if (!hasStatus(error, 404)) throw error;
      });
      return byNamespace;
    });
    return all && (all.get(namespace) ?? []);
  }

  async workloads(kind: string, namespace: string): Promise<WorkloadObject[] | undefined> {
    const resource = WORKLOAD_KINDS.get(kind)?.resource;
    return resource ? this.list(resource, namespace, checkOf(kind), (item) => workloadObjectOf(kind, item)) : undefined;
  }

  /** Absent if it cannot be read. */
  async workload({ kind, name }: ObjectName, namespace: string): Promise<WorkloadObject | 'gone' | undefined> {
    const resource = WORKLOAD_KINDS.get(kind)?.resource;
    if (!resource) return undefined;
    if (this.breadth !== 'object') {
      const all = await this.workloads(kind, namespace);
      if (!all) return undefined;
      return this.byName(all).get(name) ?? 'gone';
    }
    const action = `get ${resource.replace(/\..*/, '')}`;
    return this.once(`${resource} ${namespace} ${name}`, { what: checkOf(kind), action }, async () => {
      const object = await this.api.get(resource, namespace, name);
      return object ? workloadObjectOf(kind, object) : ('gone' as const);
    });
  }
}
