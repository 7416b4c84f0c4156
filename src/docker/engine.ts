import { Agent } from 'node:http';
import { readBody } from '../util/body.js';
import { send } from '../util/http.js';
import { asObject, asText } from '../util/json.js';
import { linesOf } from '../util/lines.js';

/** The newest Engine API that podcpu was written for. Docker 29 refuses versions below it; older daemons refuse it. */
const OWN_MINOR = 44;
export const PARALLEL_CALLS = 32;
/** Before version 25 the daemon answers a stats call only on its own one-second beat. */
const DEADLINE_MS = 5000;
const MAX_REPLY_BYTES = 16 << 20;
const DAEMON = new URL('http://localhost');

export class EngineError extends Error {
  constructor(readonly status: number) {
    super(`the daemon answered ${status}`);
  }
}

function minorOf(version: unknown): number | undefined {
  return Number(/^1\.(\d+)$/.exec(asText(version) ?? '')?.[1]) || undefined;
}

/** The Engine API of Docker or podman, over its socket. */
export class Engine {
  // Two spare connections keep the list of containers coming while every stats call hangs.
  private readonly agent = new Agent({ keepAlive: true, maxSockets: PARALLEL_CALLS + 2 });
  private prefix?: Promise<string>;

  constructor(readonly socketPath: string) {}

  async get(path: string): Promise<unknown> {
    try {
      return (await this.call((await (this.prefix ??= this.negotiate())) + path)).json();
    } catch (error) {
      // The daemon may come back as another version.
      if (!(error instanceof EngineError) || error.status === 400) this.prefix = undefined;
      throw error;
    }
  }

  /** The lines of a reply that does not end, over a connection of its own. */
  async follow(route: string, signal: AbortSignal): Promise<AsyncIterable<string | undefined>> {
    const path = (await this.negotiate()) + route;
    const response = await send(DAEMON, { socketPath: this.socketPath, path, agent: false, signal });
    if (response.statusCode === 200) return linesOf(response, MAX_REPLY_BYTES);
    response.destroy();
    throw new EngineError(response.statusCode ?? 0);
  }

  private async negotiate(): Promise<string> {
    const { ApiVersion, MinAPIVersion } = asObject((await this.call('/version').catch(() => undefined))?.json());
    const newest = minorOf(ApiVersion) ?? minorOf((await this.call('/_ping')).version);
    // With no version in the path, a daemon speaks its own.
    return newest === undefined ? '' : `/v1.${Math.max(Math.min(newest, OWN_MINOR), minorOf(MinAPIVersion) ?? 0)}`;
  }

  private async call(path: string): Promise<{ json(): unknown; version: unknown }> {
    const signal = AbortSignal.timeout(DEADLINE_MS);
    const response = await send(DAEMON, { socketPath: this.socketPath, path, agent: this.agent, signal });
    const { statusCode = 0, headers } = response;
    const { bytes, whole } = await readBody(response, MAX_REPLY_BYTES).catch((error: unknown) => {
      throw signal.aborted ? signal.reason : error;
    });
    if (!whole) throw new Error(`the daemon's reply is larger than ${MAX_REPLY_BYTES >> 20} MiB`);
    if (statusCode !== 200) throw new EngineError(statusCode);
    return { json: (): unknown => JSON.parse(bytes.toString() || '{}'), version: headers['api-version'] };
  }
}
