import type { IncomingMessage } from 'node:http';
import type { RequestOptions } from 'node:https';
import { UserError, messageOf } from '../util/errors.js';
import { send } from '../util/http.js';
import { VERSION } from '../util/version.js';
import type { KubeConfig } from './credentials.js';

/** The server's URL may end in a path, as Rancher's does, so `path` is appended rather than resolved. */
export function apiUrl(config: KubeConfig, path: string): URL {
  const cluster = config.getCurrentCluster();
  if (!cluster) throw new UserError('the kubeconfig names no cluster: set one with "kubectl config use-context"');
  return new URL(cluster.server + path);
}

/** Credentials as they are now: tokens and certificates rotate. The signal ends the wait for a credential plugin. */
export async function requestOptions(config: KubeConfig, signal: AbortSignal): Promise<RequestOptions> {
  signal.throwIfAborted();
  const options: RequestOptions = { headers: { Accept: 'application/json', 'User-Agent': `podcpu/${VERSION}` } };
  await new Promise<void>((resolve, reject) => {
    const giveUp = () => reject(signal.reason as Error);
    signal.addEventListener('abort', giveUp, { once: true });
    void config
      .applyToHTTPSOptions(options)
      .then(resolve, (error: unknown) => reject(credentialFault(config, error)))
      .finally(() => signal.removeEventListener('abort', giveUp));
  });
  return options;
}

function credentialFault(config: KubeConfig, error: unknown): UserError {
  if (error instanceof UserError) return error;
  return new UserError(`cannot read the credentials of "${config.getCurrentUser()?.name}": ${messageOf(error)}`);
}

export interface Write {
  method: 'POST' | 'PATCH';
  body: object;
}

const CONTENT_TYPES = { POST: 'application/json', PATCH: 'application/merge-patch+json' };

/** A GET, or else that write. It resolves with the response, whatever its status. The signal also ends the reading of the body. */
export async function apiRequest(
  config: KubeConfig,
  path: string,
  signal: AbortSignal,
  write?: Write,
): Promise<IncomingMessage> {
  const url = apiUrl(config, path);
  const options = await requestOptions(config, signal);
  const headers = Object.assign({}, options.headers, write && { 'Content-Type': CONTENT_TYPES[write.method] });
  const response = await send(
    url,
    { ...options, headers, method: write?.method, signal },
    write && JSON.stringify(write.body),
  );
  if (response.statusCode === 401) config.refused(options);
  return response;
}
