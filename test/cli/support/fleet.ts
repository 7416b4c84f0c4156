/** Made-up nodes on one fast clock, each behind the real API, and a stand-in cluster around them. */
import { createServer } from 'node:http';
import { FastAgent, MadeUpNode } from '../../recorder/support.js';
import { agentPod, pod, startCluster } from './cluster.js';

export class MadeUpFleet {
  agents = {};

  constructor(names, options) {
    for (const [seed, name] of names.entries()) this.agents[name] = new FastAgent(new MadeUpNode({ seed }), options);
  }

  get now() {
    return Object.values(this.agents)[0].node.wall;
  }

  /** A pod of `Kind/name`, which started now if it is `fresh`. The rest describes its container. */
  add(node, name, { namespace = 'shop', kind = 'Deployment', revision = 'a', fresh, image, ...container } = {}) {
    const machine = this.agents[node].node;
    const made = machine.addPod(name, { namespace, containers: [container], revision });
    const [{ target }] = made.containers;
    target.pod.workloads[0].kind = kind;
    target.pod.resources = target.container.current;
    if (fresh) target.startedAt = target.container.startedAt = target.pod.startedAt = this.now;
    if (image) target.container.image = image;
    return { set: (more) => Object.assign(made.containers[0], more), remove: () => machine.pods.delete(made), made };
  }

  run = (ms) => Promise.all(Object.values(this.agents).map((agent) => agent.run(ms)));

  listener(node) {
    return this.agents[node].listener(node);
  }

  /** `more` are further objects, and the other options are those of `startCluster`. */
  async cluster(scope, { more = [], ...options } = {}) {
    const objects = [...more];
    for (const [node, agent] of Object.entries(this.agents)) {
      const { port } = await scope.serve(createServer(this.listener(node)));
      objects.push(agentPod(node, port), { resource: 'nodes', metadata: { name: node } });
      for (const { target } of agent.node.pods) objects.push(pod(target.pod.namespace, target.name, node));
    }
    return startCluster(scope, objects, options);
  }
}
