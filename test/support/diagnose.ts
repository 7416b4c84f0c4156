/** The agent's own path from raw seconds to an answer, for a window that is plain data and one piece. */
import { needsOf } from '../../src/advice/needs.js';
import { diagnose as fold } from '../../src/diagnosis/container.js';
import { measureNode } from '../../src/diagnosis/measure-node.js';
import { measure, measureUsage } from '../../src/diagnosis/measure.js';
import { diagnoseNode as foldNode } from '../../src/diagnosis/node.js';
import { verdictOf } from '../../src/diagnosis/verdict.js';

const descriptionOf = ({ target, settings }) => ({ key: 0, target, settings });

export const totalsOf = (container, node) => ({
  description: descriptionOf(container),
  sums: { ...measure({ container, node }), endedAt: container.endedAt },
  unseenSeconds: 0,
});

export function diagnose(container, node) {
  const others = node.targets.map((window) => [
    window.target.id,
    { description: descriptionOf(window), sums: measureUsage(window, node) },
  ]);
  return fold(totalsOf(container, node), { node: measureNode(node), others: new Map(others) });
}

export const causeOf = (container, node) => verdictOf(totalsOf(container, node)).cause;

export const diagnoseNode = (node) => foldNode(measureNode(node));

/** As `{ request, limit }`, each with its `cores`, `phase` and `seconds`. */
export const neededBy = (container, node) =>
  Object.fromEntries(needsOf(totalsOf(container, node), node.cpuCount).map((need) => [need.setting, need]));
