/** What the agents of a made-up fleet export, by the real collector on the fleet's fast clock. */
import { workloadOf } from '../../src/advice/needs.js';
import { lastMinutes } from '../../src/agent/last-minute.js';
import { Collector, pushCursor } from '../../src/export/collector.js';
import { prometheusText } from '../../src/export/prometheus.js';
import { selectionOf } from '../../src/export/selection.js';

export const INTERVAL_MS = 15_000;

function exporterOf(nodeName, agent, { set = 'small', include = [], hidden }) {
  const cursor = pushCursor();
  const collector = new Collector({
    observations: agent,
    naming: { nodeName, hostName: `podcpu-${nodeName}`, shared: {}, copyNames: true },
    exportsNamespace: (namespace) => namespace !== hidden,
    selection: selectionOf(set, include, []),
    lastMinute: lastMinutes(agent, INTERVAL_MS, agent.history),
    workloadOf,
    health: () => ({ errors: {} }),
    bootedAt: () => undefined,
  });
  return () => prometheusText(collector.readings(cursor));
}

/** Each of `exports` gets its `samples`: `{ series, value, time }`. */
export function exportingFleet(fleet, ...exports) {
  const all = exports.map((options) => ({
    exporters: Object.entries(fleet.agents).map(([node, agent]) => exporterOf(node, agent, options)),
    samples: [],
  }));
  async function run(ms) {
    for (let done = 0; done < ms; done += INTERVAL_MS) {
      await fleet.run(INTERVAL_MS);
      for (const { exporters, samples } of all)
        for (const exporter of exporters)
          for (const [, series, value] of (await exporter()).matchAll(/^(?!#|target_info)(.+) (\S+)$/gm))
            samples.push({ series, value: Number(value), time: fleet.now });
    }
  }
  return { run, samples: all.map(({ samples }) => samples) };
}
