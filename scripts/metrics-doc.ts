// Writes docs/metrics.md from the metric table.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { METRICS_BY_RESOURCE, prometheusName } from '../src/export/table.js';

const TITLES = { container: 'Containers', pod: 'Pods', node: 'The node', agent: "The agent's own health" };

function section([resource, metrics]) {
  const rows = Object.entries(metrics).map(([name, { kind, unit, help, attributes }]) => {
    const by = attributes?.length
      ? ` By ${attributes.map((key) => `\`${key}\``).join(attributes.length > 2 ? ', ' : ' and ')}.`
      : '';
    return `| \`${name}\`<br>\`${prometheusName(name)}\` | ${kind}${unit && `, \`${unit}\``} | ${help}${by} |`;
  });
  return [
    `## ${TITLES[resource]}`,
    '',
    '| OTLP and Prometheus name | Kind, unit | Meaning |',
    '|---|---|---|',
    ...rows,
    '',
  ].join('\n');
}

export const metricsDoc = () => `# Metrics

<!-- Written by \`npm run generate\` from src/export/table.ts. -->

Names follow the OpenTelemetry semantic conventions. Those define nothing for throttling or pressure, hence \`podcpu.\`.
A value that cannot be read is left out, never sent as zero. [Export](export.md) describes the resources and attributes.

${Object.entries(METRICS_BY_RESOURCE).map(section).join('\n')}`;

if (process.argv[1] === fileURLToPath(import.meta.url))
  writeFileSync(new URL('../docs/metrics.md', import.meta.url), metricsDoc());
