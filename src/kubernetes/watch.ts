import type { IncomingMessage } from 'node:http';
import type { Check } from '../model/api.js';
import { backoffMs, pause, retryAfterMs } from '../util/backoff.js';
import { readBody } from '../util/body.js';
import { monotonic } from '../util/clock.js';
import { messageOf } from '../util/errors.js';
import { type JsonObject, asObject, asObjects, asText, parseObject } from '../util/json.js';
import { linesOf } from '../util/lines.js';
import type { Log } from '../util/log.js';
import type { PodInfo } from '../model/pod.js';
import type { KubeConfig } from './credentials.js';
import { podOf } from './pod.js';
import { apiRequest } from './request.js';
import { WatchError, fixFor } from './watch-error.js';

export interface WatchOptions {
  config: KubeConfig;
  /** A node's pods, or one pod. */
  scope: { nodeName: string } | { namespace: string; podName: string };
  labelKeys: readonly string[];
  /** After this long a connection may be dead, or only quiet: bookmarks are not promised. A new request tells which. */
  silenceMs: number;
  log: Log;
  onChange(): void;
}

/** etcd stores no object above 1.5 MiB. */
const MAX_EVENT_BYTES = 4 << 20;
const MAX_LIST_BYTES = 48 << 20;
const PAGE_SIZE = 250;
/** A watch that ends sooner than this counts as a failure, so that a server which hangs up is not stormed. */
const HEALTHY_WATCH_MS = 5000;

/** Lists and watches pods for as long as it runs. While the server is away, the pods stay as they were last seen. */
export class PodWatch {
  private byUid = new Map<string, PodInfo>();
  private version?: string;
  private heardAt = monotonic();
  private fault?: { detail: string; mend: string };
  private listed = false;

  constructor(private readonly options: WatchOptions) {}

  pods(): PodInfo[] {
    return [...this.byUid.values()];
  }

  ageSeconds(): number {
    return (monotonic() - this.heardAt) / 1000;
  }

  /** Why there is no list of pods yet. A later outage does not count: the agent goes on with those that it knows. */
  notReady(): string | undefined {
    if (this.listed) return undefined;
    return this.fault ? `cannot list pods: ${this.fault.detail}. ${this.fault.mend}` : 'no list of pods yet';
  }

  check(): Check {
    if (this.fault) return { name: 'kubernetes', state: 'failing', ...this.fault };
    if (!this.listed) return { name: 'kubernetes', state: 'limited', detail: 'waiting for the first list of pods' };
    if (this.byUid.size > 0) return { name: 'kubernetes', state: 'ok', detail: `watching ${this.byUid.size} pods` };
    const fix = 'nodeName' in this.options.scope ? 'Check --node-name.' : 'Check --pod-name and --pod-namespace.';
    return { name: 'kubernetes', state: 'limited', detail: 'the API server lists no pod for this agent', mend: fix };
  }

  async run(signal: AbortSignal): Promise<void> {
    let failures = 0;
    while (!signal.aborted) {
      const began = monotonic();
      let askedWaitMs = 0;
      try {
        if (await this.attempt(signal)) {
          failures = 0;
          continue;
        }
      } catch (error) {
        if (!signal.aborted) this.failed(error);
        if (error instanceof WatchError) askedWaitMs = error.waitMs ?? 0;
      }
      failures = monotonic() - began > HEALTHY_WATCH_MS && !this.fault ? 0 : failures + 1;
      await pause(askedWaitMs + backoffMs(failures, 500, 30_000), signal);
    }
  }

  /** One list if need be, then one watch, under a watchdog that anything from the server resets. True if it fell quiet. */
  private async attempt(signal: AbortSignal): Promise<boolean> {
    const ending = new AbortController();
    const end = (): void => ending.abort();
    const watchdog = setTimeout(end, this.options.silenceMs);
    const heard = (): void => {
      this.heardAt = monotonic();
      watchdog.refresh();
    };
    let isWatching = false;
    signal.addEventListener('abort', end);
    try {
      if (this.version === undefined) await this.list(ending.signal, heard);
      const events = await this.openWatch(ending.signal);
      isWatching = true;
      heard();
      await this.follow(events, heard);
    } catch (error) {
      if (ending.signal.aborted && isWatching) return true;
      throw ending.signal.aborted ? new Error('the API server went silent') : error;
    } finally {
      clearTimeout(watchdog);
      signal.removeEventListener('abort', end);
      end();
    }
    return false;
  }

  private async list(signal: AbortSignal, heard: () => void): Promise<void> {
    const pods = new Map<string, PodInfo>();
    let metadata: JsonObject = {};
    do {
      const next = asText(metadata.continue);
      // Version 0 is answered from the server's cache, where pods are indexed by node, and never from etcd.
      const response = await this.get(
        { limit: String(PAGE_SIZE), ...(next ? { continue: next } : { resourceVersion: '0' }) },
        signal,
      );
      const { bytes, whole } = await readBody(response, MAX_LIST_BYTES);
      if (!whole) throw new Error(`the list of pods is larger than ${MAX_LIST_BYTES >> 20} MiB`);
      const page = parseObject(bytes.toString());
      if (!page?.metadata) throw new Error('the answer is not a list of pods');
      for (const pod of asObjects(page.items).map((item) => this.read(item))) if (pod) pods.set(pod.uid, pod);
      metadata = asObject(page.metadata);
      heard();
    } while (asText(metadata.continue));
    this.byUid = pods;
    this.version = asText(metadata.resourceVersion) ?? '0';
    if (!this.listed) this.options.log.info('pods listed', { pods: pods.size });
    this.listed = true;
    this.options.onChange();
  }

  private openWatch(signal: AbortSignal): Promise<IncomingMessage> {
    const timeoutSeconds = String(300 + Math.floor(Math.random() * 300));
    return this.get(
      { watch: 'true', allowWatchBookmarks: 'true', resourceVersion: this.version ?? '0', timeoutSeconds },
      signal,
    );
  }

  private async follow(response: IncomingMessage, heard: () => void): Promise<void> {
    if (this.fault) this.options.log.info('the API server is back');
    this.fault = undefined;
    for await (const line of linesOf(response, MAX_EVENT_BYTES)) {
      heard();
      const event = line === undefined ? undefined : parseObject(line);
      if (event) this.apply(event.type, asObject(event.object));
      else
        this.options.log.problem(
          'kubernetes',
          'event',
          `skipped a watch event that is garbled or larger than ${MAX_EVENT_BYTES >> 20} MiB`,
        );
    }
  }

  private apply(type: unknown, object: JsonObject): void {
    if (type === 'ERROR') throw new WatchError(Number(object.code) || 500);
    const metadata = asObject(object.metadata);
    this.version = asText(metadata.resourceVersion) ?? this.version;
    if (type === 'DELETED' && this.byUid.delete(asText(metadata.uid) ?? '')) this.options.onChange();
    const pod = type === 'ADDED' || type === 'MODIFIED' ? this.read(object) : undefined;
    if (!pod || pod === this.byUid.get(pod.uid)) return;
    this.byUid.set(pod.uid, pod);
    this.options.onChange();
  }

  /** Most updates touch no field that podcpu uses. Then the known object is kept, and nothing downstream stirs. */
  private read(object: JsonObject): PodInfo | undefined {
    const { labelKeys, log } = this.options;
    const pod = podOf(object, labelKeys, (field) =>
      log.problem('kubernetes', field, `a pod's ${field} makes no sense, and is left out`, {
        pod: asText(asObject(object.metadata).name),
      }),
    );
    const known = pod && this.byUid.get(pod.uid);
    return known && JSON.stringify(known) === JSON.stringify(pod) ? known : pod;
  }

  private async get(query: Record<string, string>, signal: AbortSignal): Promise<IncomingMessage> {
    const { scope, config } = this.options;
    const [path, fieldSelector] =
      'nodeName' in scope
        ? ['/api/v1/pods', `spec.nodeName=${scope.nodeName}`]
        : [`/api/v1/namespaces/${encodeURIComponent(scope.namespace)}/pods`, `metadata.name=${scope.podName}`];
    const response = await apiRequest(
      config,
      `${path}?${new URLSearchParams({ fieldSelector, ...query }).toString()}`,
      signal,
    );
    if (response.statusCode === 200) return response;
    response.destroy();
    throw new WatchError(response.statusCode ?? 500, retryAfterMs(response.headers['retry-after']));
  }

  private failed(error: unknown): void {
    const status = error instanceof WatchError ? error.status : undefined;
    // 410: our version has been compacted away, which is routine. 504: the server has not reached it.
    if (status === 410 || status === 504) this.version = undefined;
    if (status === 410) return;
    const fix = fixFor(status);
    this.fault = { detail: messageOf(error), mend: fix };
    this.options.log.problem('kubernetes', `watch ${status}`, 'cannot watch pods; sampling goes on with those known', {
      error: this.fault.detail,
      mend: fix,
    });
  }
}
