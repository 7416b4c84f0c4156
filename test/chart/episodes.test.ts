import { expect, it } from 'vitest';
import { configOf } from '../../src/agent/config.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { agentContainer, environmentOf, ofKind, render } from './helm.js';

const configIn = (objects) => configOf([], environmentOf(agentContainer(objects)));

describeUnless([lacksTool('helm')], 'episodes, from the chart', () => {
  it('go nowhere by default', () => {
    const config = configIn(render({ otlp: { endpoint: 'http://collector:4318' } }));
    expect([config.events, config.export.logs]).toEqual([false, undefined]);
  });

  it('become Events, with the right to write those and to read none', () => {
    const objects = render({ events: { enabled: true } });
    expect(configIn(objects).events).toBe(true);
    expect(ofKind(objects, 'ClusterRole').rules.slice(1)).toEqual([
      { apiGroups: [''], resources: ['events'], verbs: ['create', 'patch'] },
    ]);
  });

  it.each([
    ['', 'http://collector:4318/v1/logs'],
    ['http://loki:3100/otlp/\n', 'http://loki:3100/otlp/v1/logs'],
    ['http://$(HOST_IP):4318/v1/logs?tenant=a', 'http://127.0.0.1:4318/v1/logs?tenant=a'],
  ])('with logs.endpoint %j become logs at %s', (endpoint, url) => {
    const values = { otlp: { endpoint: 'http://collector:4318' }, logs: { enabled: true, endpoint } };
    expect(configIn(render(values)).export.logs.url.href).toBe(url);
  });

  it("get the backend's key, unless they go to another", () => {
    const headersOf = (metrics, endpoint) => {
      const values = { otlp: { endpoint: metrics, headers: { key: 'k' } }, logs: { enabled: true, endpoint } };
      const { otlp, logs } = configIn(render(values)).export;
      return [otlp?.headers, logs.headers];
    };
    expect(headersOf('http://a', '')).toEqual([{ key: 'k' }, { key: 'k' }]);
    expect(headersOf('', 'http://b')).toEqual([undefined, { key: 'k' }]);
    expect(headersOf('http://a', 'http://b')).toEqual([{ key: 'k' }, {}]);
  });

  it.each([
    ['', /logs.enabled.*no backend/],
    ['loki:3100', /logs.endpoint.*scheme/],
  ])('with logs.endpoint %j alone are refused', (endpoint, complaint) => {
    expect(() => render({ logs: { enabled: true, endpoint } })).toThrow(complaint);
  });
});
