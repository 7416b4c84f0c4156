import { processesOf } from '../../reports/processes.js';
import { measure, whyNoProcesses } from '../measure.js';
import { ApiError, type LiveContext, type Route } from '../../api/route.js';

export const psRoute: Route<'ps', LiveContext> = async (agent, query, signal) => {
  if (agent.sampler.options.source.name === 'docker') throw new ApiError('unavailable', whyNoProcesses(agent));
  const { names, seconds, containers } = await measure(agent, query, signal, 2000);
  if (containers.every(({ after }) => after.processes.size === 0))
    throw new ApiError('unavailable', whyNoProcesses(agent));
  return {
    ...names,
    seconds,
    containers: containers.map((measured) => processesOf(agent.sampler.options.machine, measured)),
  };
};
