import { doctor, stateOf } from '../../client/answers/doctor.js';
import { connect } from '../../client/connect.js';
import { note, print, rendered } from '../../terminal/output.js';
import { plural } from '../../util/text.js';
import { TERMINAL, warnOfUnanswered } from '../observer.js';
import { nodeNameOf, referenceOf } from '../reference.js';
import { defineCommand } from '../usage/command.js';
import { CONNECTION_FLAGS, type Options } from '../usage/flags.js';
import { agentView, fleetView, someNames } from '../views/health.js';

/** Exits with 1 if an agent is failing or silent. One that is only limited, or a node without one, may be meant. */
async function run(options: Options): Promise<number> {
  const node = nodeNameOf(options.operands[0]);
  const reference = node && !node.includes('/') ? { node } : referenceOf(options);
  const result = await doctor(await connect(options, TERMINAL), reference);
  const { agents, unanswered, nodesWithoutAgent: uncovered } = result;
  const isOne = agents.length + unanswered.length === 1;
  print(
    rendered(result, options, (safe) => (isOne ? safe.agents.flatMap(agentView) : fleetView(safe.agents, options))),
  );
  warnOfUnanswered(unanswered);
  if (uncovered.length > 0) {
    const fix = "check the DaemonSet's nodeSelector and tolerations, or use the sidecar there";
    note(`No agent runs on ${plural(uncovered.length, 'node')} (${someNames(uncovered)}): ${fix}.`);
  }
  return unanswered.length > 0 || agents.some((report) => stateOf(report) === 'failing') ? 1 : 0;
}

export default defineCommand({
  operand: '[NODE | pod/NAME]',
  summary: 'Check what each agent can read and reach',
  flags: ['namespace', 'all-namespaces', 'output', ...CONNECTION_FLAGS],
  examples: ['', 'worker-3', 'pod/web-0 -n shop'],
  run,
});
