import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { CAUSES } from '../../src/model/causes.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { CHART, read } from './helm.js';
import { labelled, promtoolComplaints, series } from './promtool.js';

const RULES = join(CHART, 'files/alerts.yaml');
const NODE = { k8s_node_name: 'n1' };
const WEB = { ...NODE, k8s_namespace_name: 'shop', k8s_pod_name: 'web', k8s_container_name: 'app' };

/** A cause that holds between two minutes. As by OTLP, no staleness marker ends it. */
const holds = (cause, from, to, labels = {}) =>
  series(
    'podcpu_container_cpu_cause',
    { job: 'podcpu', instance: 'a', ...WEB, podcpu_cause: cause, ...labels },
    `${from > 0 ? `_x${from * 4} ` : ''}1x${(to - from) * 4 - 1}`,
  );

const FIRING = 'ALERTS{alertstate="firing"}';
const firingAt = (minute, ...alerts) => ({
  expr: `sum without (alertstate, severity) (${FIRING})`,
  eval_time: `${minute}m`,
  exp_samples: alerts.map((labels) => ({ labels: labelled('', labels), value: 1 })),
});
const neverFiring = { expr: `present_over_time(${FIRING}[40m])`, eval_time: '40m', exp_samples: [] };
const complaints = (input, ...checks) => promtoolComplaints({ input_series: input, promql_expr_test: checks }, [RULES]);
const AT_LIMIT = { alertname: 'PodcpuHeldAtLimit', ...WEB, namespace: 'shop', podcpu_cause: 'limit' };

const alerts = parse(read('charts/podcpu/files/alerts.yaml')).groups[0].rules.filter((rule) => rule.alert);
const causeOf = (expr) => /podcpu_cause="(.*?)"/.exec(expr)[1];

describe('each alert', () => {
  it.each(alerts)('$alert links to the cause that it fires on, and is in the docs', ({ alert, expr, annotations }) => {
    const cause = causeOf(expr);
    expect(CAUSES).toContain(cause);
    expect(annotations.runbook_url).toBe(`docs/diagnosis.md#${cause}`);
    expect(read('docs/dashboards.md')).toMatch(new RegExp(`\`${alert}\`.*diagnosis.md#${cause}\\)`));
  });
});

describeUnless([lacksTool('promtool')], 'the alert rules, under promtool', () => {
  it.each([
    ['limit', 'PodcpuHeldAtLimit'],
    ['limit-bursts', 'PodcpuBurstsThrottled'],
    ['pod-limit', 'PodcpuHeldAtPodLimit'],
    ['contention', 'PodcpuContention'],
    ['memory', 'PodcpuMemoryReclaim'],
    ['crash-loop', 'PodcpuCrashLoop'],
  ])('fire once %s has lasted, and stop soon after it', (cause, alertname) => {
    const input = [holds('healthy', 0, 10), holds(cause, 10, 30), holds('healthy', 30, 40, { instance: 'b' })];
    const alert = { alertname, ...WEB, namespace: 'shop', podcpu_cause: cause };
    expect(complaints(input, firingAt(22), firingAt(24, alert), firingAt(33))).toBe('');
  });

  it('each end with the command that looks at the time when it fired, however much later it is read', () => {
    // Trouble starts 5 minutes earlier in one cluster than in the other, which has no name.
    const starts = [
      { cluster: { k8s_cluster_name: 'eu' }, minute: 0 },
      { cluster: {}, minute: 5 },
    ];
    const input = alerts.flatMap(({ expr }) =>
      starts.map(({ cluster, minute }) =>
        holds(causeOf(expr), minute, 40, { ...cluster, k8s_pod_name: causeOf(expr) }),
      ),
    );
    const expected = ({ expr, labels, annotations, for: wait = '0m' }, { cluster, minute }) => {
      const firedAt = `1970-01-01T00:${String(minute + parseInt(wait)).padStart(2, '0')}:00Z`;
      const cause = causeOf(expr);
      const [about, command] =
        cause === 'steal' ? [NODE, 'node n1'] : [{ ...WEB, k8s_pod_name: cause }, `why ${cause} -n shop`];
      const [words] = annotations.description.replace('{{ $value }}', '1').split('kubectl podcpu');
      const filled = words.replace(/{{ \$labels\.(\w+) }}/g, (_, label) => about[label]);
      return {
        exp_labels: {
          ...about,
          ...cluster,
          ...labels,
          namespace: about.k8s_namespace_name ?? 'podcpu',
          podcpu_cause: cause,
        },
        exp_annotations: {
          ...annotations,
          description: `${filled}kubectl podcpu ${command} --since 10m --at ${firedAt}`,
        },
      };
    };
    const checks = alerts.map((rule) => ({
      eval_time: '35m',
      alertname: rule.alert,
      exp_alerts: starts.map((start) => expected(rule, start)),
    }));
    expect(promtoolComplaints({ input_series: input, alert_rule_test: checks }, [RULES])).toBe('');
  });

  it('stay quiet for a 7-minute episode, though its last sample lingers for 5 more', () => {
    expect(complaints([holds('limit', 0, 7), holds('healthy', 7, 40)], neverFiring)).toBe('');
  });

  it('stay quiet for a job that was throttled for all of its 7 minutes', () => {
    expect(complaints([holds('limit', 0, 7)], neverFiring)).toBe('');
  });

  it('stay quiet for causes that are normal for batch work, and for no cause', () => {
    const causes = ['healthy', 'unknown', 'single-thread', 'own-threads', 'io'];
    const input = causes.map((cause) => holds(cause, 0, 40, { k8s_pod_name: cause }));
    expect(complaints(input, neverFiring)).toBe('');
  });

  it('fire through a minute of health', () => {
    const input = [holds('limit', 0, 6), holds('healthy', 6, 7), holds('limit', 7, 20, { instance: 'b' })];
    expect(complaints(input, firingAt(11, AT_LIMIT))).toBe('');
  });

  it("fire once across a container's restart, and across an agent's when scraped without honorLabels", () => {
    const scraped = (agent, id) => ({ job: 'podcpu/podcpu', instance: agent, pod: agent, exported_instance: id });
    const input = [
      holds('limit', 0, 5, scraped('old', 'a')),
      holds('limit', 4, 8, scraped('old', 'b')),
      holds('limit', 9, 20, scraped('new', 'b')),
    ];
    expect(complaints(input, firingAt(11, AT_LIMIT))).toBe('');
  });

  it('tell apart pods of the same name in two clusters', () => {
    const input = [
      holds('limit', 0, 20, { k8s_cluster_name: 'eu' }),
      holds('healthy', 0, 20, { k8s_cluster_name: 'us' }),
    ];
    expect(complaints(input, firingAt(11, { ...AT_LIMIT, k8s_cluster_name: 'eu' }))).toBe('');
  });

  it('fire at once for one OOM kill, under one name for all instances, and stop soon after it', () => {
    const input = [holds('healthy', 0, 10), holds('oom-kill', 10, 11), holds('healthy', 11, 30, { instance: 'b' })];
    const alert = { alertname: 'PodcpuOomKilled', ...WEB, namespace: 'shop', podcpu_cause: 'oom-kill' };
    expect(complaints(input, firingAt(9), firingAt(10, alert), firingAt(14, alert), firingAt(17))).toBe('');
  });

  it('fire once a node for steal', () => {
    const input = ['web', 'db'].map((pod) => holds('steal', 0, 20, { k8s_pod_name: pod }));
    const alert = { alertname: 'PodcpuSteal', ...NODE, namespace: 'podcpu', podcpu_cause: 'steal' };
    expect(complaints(input, firingAt(9), firingAt(11, alert))).toBe('');
  });
});
