import { type AgentReport as Report, stateOf } from '../../client/answers/doctor.js';
import type { AgentHealth, Check, StatusReply } from '../../model/api.js';
import { formatDuration } from '../../util/duration.js';
import { plural } from '../../util/text.js';
import { ABSENT, bytes } from '../../terminal/format.js';
import { labelled, paragraph, widthOf } from '../../terminal/layout.js';
import { type Paint, bold, cyan, dim, green, plain, red, yellow } from '../../terminal/style.js';
import { table } from '../../terminal/table.js';
import type { Options } from '../usage/flags.js';

const PAINTS: Record<Check['state'], Paint> = { ok: green, off: dim, limited: yellow, failing: red };
const MAX_NAMES = 5;
const STATE_WIDTH = 'limited'.length;

const seconds = (amount?: number) => (amount === undefined ? ABSENT : formatDuration(amount * 1000));
const tickOf = ({ tickSeconds }: AgentHealth) =>
  tickSeconds === undefined ? ABSENT : `${(tickSeconds * 1000).toFixed(1)}ms`;
const errorsOf = ({ errors }: AgentHealth) => Object.entries(errors).filter(([, count]) => count > 0);

export function someNames(names: string[]): string {
  const more = names.length - MAX_NAMES;
  return names.slice(0, MAX_NAMES).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

function checkLines(checks: Check[]): string[] {
  const indent = Math.max(...checks.map(({ name }) => widthOf(name))) + STATE_WIDTH + 6;
  return checks.flatMap(({ name, state, detail, mend: fix }) => [
    ...labelled(`  ${(PAINTS[state] ?? plain)(state.padEnd(STATE_WIDTH))}  ${name}`, detail, indent),
    ...(fix ? paragraph(state === 'off' ? fix : `${cyan('Fix:')} ${fix}`, indent) : []),
  ]);
}

function healthLines({ health, stepSeconds }: StatusReply): string[] {
  const { exports, watchAgeSeconds } = health;
  const errors = errorsOf(health).map(([source, count]) => `${source} ${count}`);
  const facts = {
    Sampling: `every ${seconds(stepSeconds)}, a tick takes ${tickOf(health)}, ${health.missedTicks} missed`,
    Watch: watchAgeSeconds !== undefined && `the API server was last heard from ${seconds(watchAgeSeconds)} ago`,
    Exports:
      exports &&
      `${exports.sent} sent, ${exports.queued} queued (${bytes(exports.queuedBytes)}), ${exports.dropped} dropped, ` +
        `${exports.refused} refused, ${plural(exports.rejectedPoints, 'point')} rejected`,
    Errors: errors.join(', ') || 'none',
  };
  return Object.entries(facts).flatMap(([label, text]) => (text ? labelled(`  ${bold(label)}`, text, 12) : []));
}

export function agentView(report: Report): string[] {
  const { mode, node, version, source, pods, containers } = report;
  const state = stateOf(report);
  const facts = [
    `podcpu ${version}, ${mode} mode, reading ${source}`,
    `up ${formatDuration(report.now - report.startedAt)}`,
    `${mode === 'standalone' ? '' : `${plural(pods, 'pod')}, `}${plural(containers, 'container')}`,
    `keeps ${seconds(report.historySeconds)}`,
  ];
  return [
    `${bold(mode === 'sidecar' ? report.agent : node)}: ${bold(PAINTS[state](state))}`,
    ...paragraph(facts.join('; '), 2),
    '',
    ...checkLines(report.checks),
    '',
    ...healthLines(report),
  ];
}

/** Each fault once, with the agents that have it: a wrong value in the chart is the same on every node. */
function faultLines(reports: Report[]): string[] {
  const faults = new Map<string, { check: Check; agents: string[] }>();
  for (const { agent, checks } of reports) {
    for (const check of checks.filter(({ state }) => state === 'failing' || state === 'limited')) {
      const key = JSON.stringify([check.state, check.name, check.mend ?? check.detail]);
      const fault = faults.get(key) ?? { check, agents: [] };
      fault.agents.push(agent);
      faults.set(key, fault);
    }
  }
  return [...faults.values()].flatMap(({ check, agents }) => [
    '',
    ...paragraph(`On ${someNames(agents)}:`),
    ...checkLines([check]),
  ]);
}

export function fleetView(reports: Report[], options: Options): string[] {
  const figure = (title: string, of: (report: Report) => string | number | undefined, spare?: number) => ({
    title,
    text: (report: Report) => String(of(report) ?? ABSENT),
    numeric: true,
    spare,
  });
  const rows = table<Report>(
    [
      { title: 'AGENT', text: ({ agent }) => agent, shrinks: true },
      { title: 'STATE', text: stateOf, paint: (report) => PAINTS[stateOf(report)] },
      { title: 'VERSION', text: ({ version }) => version, spare: 1 },
      figure('PODS', ({ pods }) => pods, 2),
      figure('TICK', ({ health }) => tickOf(health), 3),
      figure('MISSED', ({ health }) => health.missedTicks, 6),
      figure('WATCH', ({ health }) => seconds(health.watchAgeSeconds), 4),
      figure('QUEUED', ({ health }) => health.exports?.queued, 5),
      figure('DROPPED', ({ health }) => health.exports?.dropped),
      figure('ERRORS', ({ health }) => errorsOf(health).reduce((total, [, count]) => total + count, 0)),
    ],
    reports,
  );
  const details =
    options.output === 'wide' ? reports.flatMap((report) => ['', ...agentView(report)]) : faultLines(reports);
  return [...rows, ...details];
}
