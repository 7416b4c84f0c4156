import { UserError } from '../util/errors.js';
import type { Observer } from './client.js';
import { MONITORING_NAMESPACES, RESERVED_NAMESPACES, type Trust, trustIn } from './trust.js';
import { type Placement, byFitness, placementOf } from './placement.js';
import { type ApiServer, hasStatus } from './api-server.js';

const AGENT_LABEL = 'app.kubernetes.io/component=podcpu-agent';

export const INVESTIGATOR_ROLE = "ask to be bound to the investigator Role of podcpu's chart";

/** Where to look when the user may not list pods across the cluster. */
const likelyNamespaces = (current: string) => [
  ...new Set([...RESERVED_NAMESPACES, current, ...MONITORING_NAMESPACES, 'default']),
];

interface Found {
  agents: Placement[];
  /** Pods that have the label, and are not taken for agents. */
  doubted: Placement[];
  forbidden: { namespace: string; reason?: string }[];
}

const NAME_IT = '--agent-namespace or PODCPU_AGENT_NAMESPACE';

function namespacesOf(pods: Placement[]): string {
  const names = [...new Set(pods.map(({ namespace }) => `"${namespace}"`))].sort();
  return `namespace${names.length > 1 ? 's' : ''} ${names.join(', ')}`;
}

/** Finds the DaemonSet's pods with whatever rights the user has. */
export class AgentFinder {
  private readonly trust = new Map<string, Trust>();
  private readonly said = new Set<string>();

  constructor(
    private readonly api: ApiServer,
    private readonly observer: Pick<Observer, 'note'>,
    private readonly currentNamespace: string,
    private readonly agentNamespace?: string,
  ) {}

  /** The best agent pod of each node that has one; `node` only narrows the search. It fails if there is none at all. */
  async byNode(node?: string): Promise<Map<string, Placement>> {
    let found = await this.search(node);
    // That other nodes have agents tells a node that was left out from a missing install or a missing right.
    if (found.agents.length === 0 && node) found = await this.search();
    if (found.agents.length === 0) throw this.noneFound(found);
    const owned = found.agents.filter((pod) => pod.daemonSet);
    const best = new Map<string, Placement>();
    // A lone pod stands in only where no DaemonSet has one.
    for (const pod of [...owned.sort(byFitness), ...found.agents.sort(byFitness)]) {
      if (!pod.node) continue;
      const chosen = best.get(pod.node) ?? pod;
      best.set(pod.node, chosen);
      if (chosen.namespace !== pod.namespace && pod.daemonSet && !pod.finished)
        throw new UserError(
          `node ${pod.node} has an agent in each of ${namespacesOf([chosen, pod])}: choose with ${NAME_IT}`,
        );
    }
    if (found.doubted.length > 0) {
      const passedOver = `Pods in ${namespacesOf(found.doubted)} also claim to be agents, without proof`;
      this.sayOnce(`Using the agents in ${namespacesOf(found.agents)}. ${passedOver}.`);
    }
    return best;
  }

  private async search(node?: string): Promise<Found> {
    const selectors = { labelSelector: AGENT_LABEL, fieldSelector: node && `spec.nodeName=${node}` };
    const forbidden: Found['forbidden'] = [];
    const listIn = (namespace?: string) =>
      this.api.list('pods', namespace, selectors, placementOf).catch((error: unknown) => {
        if (!hasStatus(error, 403)) throw error;
        if (namespace) forbidden.push({ namespace, reason: error.reason });
      });
    if (this.agentNamespace) return { agents: (await listIn(this.agentNamespace)) ?? [], doubted: [], forbidden };
    const everywhere = await listIn();
    const pods =
      everywhere ??
      (await Promise.all(likelyNamespaces(this.currentNamespace).map(listIn))).flatMap((list) => list ?? []);
    const byTrust: Record<Trust, Placement[]> = { certain: [], likely: [], none: [] };
    for (const pod of pods) byTrust[await this.trustIn(pod, everywhere !== undefined)].push(pod);
    const { certain, likely, none } = byTrust;
    if (certain.length > 0) return { agents: certain, doubted: [...likely, ...none], forbidden };
    // Another node may have an agent that is certain.
    if (node) return { agents: [], doubted: [], forbidden };
    if (likely.length > 0)
      this.sayOnce(`Taking the pods in ${namespacesOf(likely)} for the agents; confirm that with ${NAME_IT}.`);
    return { agents: likely, doubted: none, forbidden };
  }

  /** The pods of one DaemonSet are judged once. */
  private async trustIn(pod: Placement, sawEveryNamespace: boolean): Promise<Trust> {
    const key = JSON.stringify([pod.namespace, pod.daemonSet, pod.serviceAccount, pod.mountsHost]);
    const trust = this.trust.get(key) ?? (await trustIn(this.api, pod, sawEveryNamespace));
    this.trust.set(key, trust);
    return trust;
  }

  private sayOnce(text: string): void {
    if (!this.said.has(text)) this.observer.note(text);
    this.said.add(text);
  }

  private noneFound({ doubted, forbidden }: Found): UserError {
    const denied = `you may not list pods in ${forbidden
      .map(({ namespace }) => namespace)
      .sort()
      .join(', ')} (Forbidden)`;
    if (doubted.length > 0) {
      const fault = `pods in ${namespacesOf(doubted)} claim to be podcpu's agents, but nothing that you may read shows that an administrator installed them`;
      const elsewhere = forbidden.length > 0 ? `, and ${denied}` : '';
      return new UserError(`${fault}${elsewhere}: ask where podcpu is installed, and name that with ${NAME_IT}`);
    }
    if (forbidden.length > 0) {
      const reason = forbidden.find((refusal) => refusal.reason)?.reason;
      const fix = reason ?? `${INVESTIGATOR_ROLE}, and name its namespace with --agent-namespace`;
      return new UserError(`cannot look for podcpu's agents: ${denied}; ${fix}`);
    }
    const place = this.agentNamespace
      ? `namespace "${this.agentNamespace}"`
      : `the cluster of context "${this.api.config.getCurrentContext()}"`;
    const fix = this.agentNamespace ? 'check --agent-namespace' : 'install the Helm chart, or use --agent URL';
    return new UserError(`no podcpu agent runs in ${place} (no pod has the label ${AGENT_LABEL}): ${fix}`);
  }
}
