import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { formatDuration } from '../util/duration.js';
import { UserError, codeOf, messageOf } from '../util/errors.js';
import { asObject } from '../util/json.js';
import type { KubeConfig } from '../kubernetes/credentials.js';
import { apiRequest, apiUrl } from '../kubernetes/request.js';
import { ApiServerError, apiErrorOf, hasStatus } from './refusal.js';

export { ApiServerError, hasStatus } from './refusal.js';

const PAGE_SIZE = '500';
const MAX_RETRIES = 10;
const MAX_RELISTS = 3;
const ASK_FOR_RIGHT = 'ask for that right';

/** `resource` is `pods`, `deployments.apps`, or for a version other than v1 `rollouts.v1alpha1.argoproj.io`. */
function routeOf(resource: string, namespace: string | undefined): { path: string; noun: string; place: string } {
  const [, noun = '', version = 'v1', group] =
    /^([^.]*)(?:\.(v\d+(?:(?:alpha|beta)\d+)?))?(?:\.(.+))?$/.exec(resource) ?? [];
  const within = namespace === undefined ? '' : `/namespaces/${encodeURIComponent(namespace)}`;
  const place = namespace === undefined ? 'across the cluster' : `in namespace "${namespace}"`;
  return { path: `${group ? `/apis/${group}` : '/api'}/${version}${within}/${noun}`, noun, place };
}

const grantIn = (namespace: string | undefined) =>
  namespace === undefined ? ASK_FOR_RIGHT : `name another namespace with -n, or ${ASK_FOR_RIGHT}`;

/** Reads objects from the API server with the user's credentials. Every failure is a sentence with a fix. */
export class ApiServer {
  private busyUntil = 0;

  constructor(
    readonly config: KubeConfig,
    readonly timeoutMs: number,
  ) {}

  /** The context's namespace. */
  get namespace(): string {
    return this.config.getContextObject(this.config.getCurrentContext())?.namespace ?? 'default';
  }

  /** Absent if there is no such object. One that belongs to no namespace is asked for with none. */
  get<T>(resource: string, namespace: string | undefined, name: string): Promise<T | undefined> {
    const { path, noun, place } = routeOf(resource, namespace);
    return this.getPath(`${path}/${encodeURIComponent(name)}`, `get ${noun} ${place}`, grantIn(namespace));
  }

  /** The JSON at any path, absent on 404. `action` completes "you may not …". */
  async getPath<T>(path: string, action: string, grant = ASK_FOR_RIGHT): Promise<T | undefined> {
    try {
      return await this.read<T>(path, action, grant);
    } catch (error) {
      if (hasStatus(error, 404)) return undefined;
      throw error;
    }
  }

  /** With no namespace, across the cluster. `keep` sees each item once, and only what it makes of it is held. */
  async list<T, Kept>(
    resource: string,
    namespace: string | undefined,
    selectors: { labelSelector?: string; fieldSelector?: string },
    keep: (item: T) => Kept,
  ): Promise<Kept[]> {
    const { path, noun, place } = routeOf(resource, namespace);
    const query = new URLSearchParams({ limit: PAGE_SIZE });
    for (const [key, selector] of Object.entries(selectors)) if (selector) query.set(key, selector);
    const grant = `name another namespace with -n, or ${ASK_FOR_RIGHT}`;
    const kept: Kept[] = [];
    const seen = new Set<string>();
    for (let relists = 0; ;) {
      type Page = { items?: T[] | null; metadata?: { continue?: string } };
      let page: Page;
      try {
        page = await this.read<Page>(`${path}?${query.toString()}`, `list ${noun} ${place}`, grant);
      } catch (error) {
        // A continue token expires when etcd compacts.
        if (!hasStatus(error, 410) || !query.has('continue') || relists++ === MAX_RELISTS) throw error;
        query.delete('continue');
        continue;
      }
      for (const item of page.items ?? []) {
        const { namespace: within, name } = asObject(asObject(item).metadata);
        const key = JSON.stringify([within, name]);
        if (relists === 0 || !seen.has(key)) kept.push(keep(item));
        seen.add(key);
      }
      if (!page.metadata?.continue) return kept;
      query.set('continue', page.metadata.continue);
    }
  }

  /** Tries again when a busy API server says to, if that is within the timeout. After a 429, all requests wait. */
  async patiently<T>(attempt: () => Promise<T>): Promise<T> {
    const deadline = performance.now() + this.timeoutMs;
    for (let retries = 0; ; retries++) {
      while (performance.now() < this.busyUntil) await sleep(this.busyUntil - performance.now());
      try {
        return await attempt();
      } catch (error) {
        const retryAt =
          performance.now() + ((error instanceof ApiServerError ? error.retryAfterMs : undefined) ?? Infinity);
        if (retries === MAX_RETRIES || retryAt >= deadline) throw error;
        if (hasStatus(error, 429)) this.busyUntil = Math.max(this.busyUntil, retryAt);
        else await sleep(retryAt - performance.now());
      }
    }
  }

  private async read<T>(path: string, action: string, grant: string): Promise<T> {
    const signal = AbortSignal.timeout(this.timeoutMs);
    try {
      return await this.patiently(async () => {
        const response = await apiRequest(this.config, path, signal);
        if (response.statusCode !== 200) throw await apiErrorOf(response, action, grant);
        return (await json(response)) as T;
      });
    } catch (error) {
      throw error instanceof UserError ? error : this.unreachable(error, signal);
    }
  }

  private unreachable(error: unknown, signal: AbortSignal): UserError {
    const proxy = this.config.getCurrentCluster()?.proxyUrl;
    const route = `context "${this.config.getCurrentContext()}"${proxy ? `, through proxy ${new URL(proxy).host}` : ''}`;
    const server = `the API server at ${apiUrl(this.config, '').origin} (${route})`;
    if (signal.aborted) {
      const fix = 'check your connection and login, or raise --request-timeout';
      return new UserError(`${server} did not answer within ${formatDuration(this.timeoutMs)}: ${fix}`);
    }
    if (error instanceof SyntaxError)
      return new UserError(`${server} does not speak JSON: check the kubeconfig's server`);
    const fix = /CERT|TLS|SSL|SIGNATURE/.test(codeOf(error) ?? '')
      ? "check the kubeconfig's certificates"
      : 'check that kubectl works, or ask one agent with --agent URL';
    return new UserError(`cannot reach ${server}: ${messageOf(error)}; ${fix}`);
  }
}
