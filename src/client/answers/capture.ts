import { FORMAT_VERSION } from '../../recorder/format/blocks.js';
import type { WindowQuery } from '../agent-client.js';
import type { Client } from '../client.js';
import type { Answer } from '../coverage.js';
import { requiredNodeAgent } from '../fleet.js';
import { locateWithin } from '../recorded.js';
import type { Reference } from '../selection.js';
import { worstPodOf } from '../worst-pod.js';

export interface Capture {
  /** The snapshot file. */
  bytes: Buffer;
  /** The name of its pod, or else of its node. */
  name: string;
  saved: Client['saved'];
}

/** A snapshot of the worst of the named pods, or else of a node. */
export async function capture(
  client: Client,
  { reference, window }: { reference: Reference; window: WindowQuery },
): Promise<Answer<Capture>> {
  const { fleet, observer } = client;
  const located = reference.name || reference.labels ? await locateWithin(client, reference, window) : undefined;
  const pod = located && (await worstPodOf(observer, located, window));
  const agent = pod?.agent ?? (await requiredNodeAgent(fleet, reference.node, 'a snapshot is of one pod or node'));
  const bytes = await agent.snapshot({ namespace: pod?.namespace, pod: pod?.name, ...window, format: FORMAT_VERSION });
  const saved = (await import('../snapshot.js')).contentsOf(bytes);
  // An agent that was given by its address has only that for a name.
  const node = agent.address.node ?? (await agent.get('status')).node;
  const sources = saved ? [{ agent, reply: { node, ...saved } }] : [];
  return { result: { bytes, name: pod?.name ?? node, saved }, sources };
}
