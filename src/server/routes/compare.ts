import { methodsOf } from '../../reports/methods.js';
import { measure, whyNoProcesses } from '../measure.js';
import type { LiveContext, Route } from '../../api/route.js';

export const compareRoute: Route<'compare', LiveContext> = async (agent, query, signal) => {
  const { names, seconds, machine, containers } = await measure(agent, query, signal, 3000);
  const around = { machine, uptime: agent.sampler.options.machine.uptimeSeconds(), noProcesses: whyNoProcesses(agent) };
  return {
    ...names,
    seconds,
    containers: containers.map((one) => ({ name: one.name, methods: methodsOf(one, around) })),
  };
};
