// Writes dist/chart: the chart with the agent inside it, which installs with no image of one's own.
import { appendFileSync, cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync } from 'node:zlib';
import { bundle } from './bundle.mjs';
import { noticesFor } from './notices.mjs';

const chart = 'dist/chart';

// A ConfigMap and Helm's release Secret hold 1 MiB each, so the plugin stays out.
const { code, inputs } = await bundle('agent.cjs');
rmSync(chart, { recursive: true, force: true });
cpSync('charts/podcpu', chart, { recursive: true });

// The release Secret holds a chart's own files beside what they render to, but not a subchart's. In a subchart the
// agent is therefore stored once, and not twice.
const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
const subchart = join(chart, 'charts/bundle');
mkdirSync(subchart, { recursive: true });
appendFileSync(join(chart, 'Chart.yaml'), `dependencies:\n  - { name: bundle, version: ${version} }\n`);
writeFileSync(join(subchart, 'Chart.yaml'), `apiVersion: v2\nname: bundle\nversion: ${version}\n`);
writeFileSync(join(subchart, 'agent.cjs.br'), brotliCompressSync(code));
writeFileSync(join(subchart, 'THIRD-PARTY-NOTICES.txt'), noticesFor(inputs));
