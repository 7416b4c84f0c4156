/** Serves the cluster's page at `/`, and each node's own page and API at `/nodes/NAME/`. */
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { AgentClient } from '../../client/agent-client.js';
import type { Client } from '../../client/client.js';
import { type PageFiles, serveFile, servePage } from '../../server/page.js';
import { UserError, messageOf } from '../../util/errors.js';
import { forwardTo, refuse } from '../forwarder.js';
import { clusterApi } from './cluster-api.js';

/** From `scripts/page.mjs`. Only the plugin's bundle has it. */
declare const CLUSTER_PAGE_FILES: PageFiles | undefined;

const FILES = typeof CLUSTER_PAGE_FILES === 'undefined' ? {} : CLUSTER_PAGE_FILES;
const API = '/api/cluster/';
const NODE_PATH = /^\/nodes\/([^/?]+)(\/.*)?/;
/** The name of a node or a host, or a sidecar's `namespace/pod`. */
const AGENT_NAME = /^(?:([a-z0-9-]+)\/)?(\w[\w.-]*)$/;

async function agentNamed({ fleet }: Client, name: string): Promise<AgentClient> {
  const [, namespace, own] = AGENT_NAME.exec(name) ?? [];
  if (fleet.api && !own) throw new UserError(`"${name}" is not the name of a node`);
  const [agent] =
    fleet.api && namespace
      ? (await fleet.locate({ namespace, name: own })).map((pod) => pod.agent)
      : await fleet.nodeAgents(name);
  if (!agent) throw new UserError(`node "${name}" has no podcpu agent`);
  return agent;
}

/** `only` is the one agent that there is. Its routes are also served at the root, as for `ui POD`. */
export function clusterSite(client: Client, title: string, only?: AgentClient): RequestListener {
  const api = clusterApi(client, title);
  const isSaved = client.saved !== undefined;
  const toOnly = only && forwardTo(only, client.fleet, isSaved);
  const forwarders = new Map<string, Promise<RequestListener>>();

  async function forwarderOf(name: string): Promise<RequestListener> {
    const agent = await agentNamed(client, name);
    // One that is not running now is looked for again.
    if (client.fleet.api && !agent.address.node && !agent.address.sidecarOn) forwarders.delete(name);
    // A sidecar is its pod owner's program, whose script could read the whole cluster from here.
    return forwardTo(agent, client.fleet, isSaved || name.includes('/'));
  }

  async function toNode(encoded: string, rest: string, request: IncomingMessage, response: ServerResponse) {
    let name = encoded;
    try {
      name = decodeURIComponent(encoded);
      const forwarder = forwarders.get(name) ?? forwarderOf(name);
      forwarders.set(name, forwarder);
      request.url = rest;
      (await forwarder)(request, response);
    } catch (error) {
      forwarders.delete(name);
      if (!servePage(rest.split('?')[0] ?? '', request, response))
        refuse(response, 502, { code: 'unavailable', error: messageOf(error) });
    }
  }

  return (request, response) => {
    const [path = '', query] = (request.url ?? '').split(/\?(.*)/s);
    const [, node, rest] = NODE_PATH.exec(request.url ?? '') ?? [];
    if (node && rest) void toNode(node, rest, request, response);
    // The node's page has relative addresses, which need the slash.
    else if (node) response.writeHead(308, { location: `/nodes/${node}/` }).end();
    else if (path.startsWith(API)) void api(path.slice(API.length), new URLSearchParams(query), request, response);
    else if (serveFile(FILES, path, request, response)) return;
    else if (toOnly) toOnly(request, response);
    else refuse(response, 404, { code: 'not-found', error: "no such route: a node's are under /nodes/NAME/api/v1/" });
  };
}
