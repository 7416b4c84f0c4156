import { describe, expect, it } from 'vitest';
import { diagnose } from '../support/diagnose.js';
import { between, nodeOf, podOf, SIGNALS, targetOf } from './windows.js';

const victim = targetOf(between(20, 40, SIGNALS.outweighed, SIGNALS.light), { cpus: [0] });
const why = (others, options?) => diagnose(victim, nodeOf([victim, ...others], { busy: [1, 1] }, options));
const names = (others) => why(others).suspects.map(({ pod, service }) => pod ?? service);

/** A pod that may use any CPU, and its one container, which may use `cpus`. */
function neighbour(name, script, cpus) {
  const pod = podOf(name);
  return [targetOf(script, { kind: 'pod', pod, cpus: [0, 1] }), targetOf(script, { pod, cpus })];
}

describe('suspects', () => {
  const encode = neighbour('encode', between(20, 40, { cores: 0.4 }, { cores: 0 }), [0]);

  it('come with what they used during the wait', () => {
    expect(why(encode).suspects).toMatchObject([
      { pod: 'encode', cgroup: '/kubepods/encode', cores: expect.closeTo(0.4) },
    ]);
  });

  it('leave out a pod that is pinned to another CPU', () => {
    expect(names([...encode, ...neighbour('far', SIGNALS.spinner, [1])])).toEqual(['encode']);
  });

  it('leave out a pod that ran only at other times', () => {
    expect(names([...encode, ...neighbour('early', between(0, 20, { cores: 0.8 }, { cores: 0 }), [0])])).toEqual([
      'encode',
    ]);
  });

  it('put one that began with the wait before a busier one that always runs', () => {
    expect(names([...neighbour('steady', { cores: 0.5 }, [0]), ...encode])).toEqual(['encode', 'steady']);
  });

  it('include host services and standalone containers, and never an ancestor', () => {
    const alone = (kind, name, cores) => targetOf({ cores }, { kind, name, pod: undefined });
    const others = [
      alone('service', 'backup.service', 0.6),
      alone('container', 'db', 0.3),
      alone('ancestor', 'kubepods', 2),
    ];
    expect(why(others).suspects).toMatchObject([{ service: 'backup.service' }, { pod: 'db', namespace: undefined }]);
  });

  it("include the container's own pod, for what its siblings used", () => {
    const own = [targetOf({ cores: 1 }, { kind: 'pod' }), targetOf({ cores: 0.8 }, { name: 'logs' })];
    expect(why(own).suspects).toMatchObject([{ pod: 'web', cores: expect.closeTo(0.8) }]);
  });

  it('leave out a small pod when work with no owner had the CPU, and the summary says so', () => {
    expect(why(neighbour('small', { cores: 0.04 }, [0]))).toMatchObject({
      suspects: [],
      summary: expect.stringContaining('work outside any pod or host service used 0.86 cores'),
    });
  });

  describe('on a node that small pods fill', () => {
    const small = (count, cores, more = () => ({})) =>
      Array.from({ length: count }, (_, at) => {
        const pod = { ...podOf(`${cores}-${at}`), ...more() };
        return [targetOf({ cores }, { kind: 'pod', pod, cpus: [0] }), targetOf({ cores }, { pod, cpus: [0] })];
      }).flat();

    it('leave out the one that merely is the largest, and nobody is blamed', () => {
      const { suspects, summary, advice } = why([...neighbour('largest', { cores: 0.04 }, [0]), ...small(80, 0.01)]);
      expect(suspects).toEqual([]);
      expect(summary).toContain('many neighbours filled its CPUs, none with a large share');
      expect(advice.text).not.toMatch(/limit or move/);
    });

    it('keep one that began with the wait', () => {
      const late = neighbour('late', between(20, 40, { cores: 0.04 }, { cores: 0 }), [0]);
      expect(names([...late, ...small(80, 0.01)])).toEqual(['late']);
    });

    it('keep the small pods of a workload that is large', () => {
      const jobs = small(14, 0.035, () => ({ workloads: [{ kind: 'Job', name: 'storm' }] }));
      expect(names([...jobs, ...small(45, 0.01)])).toEqual(Array(5).fill(expect.stringMatching(/^0\.035-/)));
    });
  });

  it('are said to be out of sight in a sidecar', () => {
    expect(why([], { seesNeighbours: false })).toMatchObject({
      cause: 'contention',
      suspects: [],
      summary: expect.stringContaining('cannot be seen from here'),
    });
  });
});
