import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { startProxy } from '../export/proxy.js';
import { BUNDLE, spawnAgent } from '../support/agent.js';
import { makeCertificate } from '../support/certificates.js';
import { fakeScene } from '../support/fake-agent.js';
import { describeUnless, lacksTool } from '../support/needs.js';
import { testScope } from '../support/scopes.js';
import { until } from '../support/wait.js';

async function probe(agent, path) {
  const response = await fetch(`${agent.probesUrl}/${path}`);
  return `${response.status} ${await response.text()}`;
}

const probeSays = (agent, path, pattern) =>
  until(`${path} to say ${pattern}`, async () => pattern.test(await probe(agent, path)));

const doctor = (agent) =>
  new Promise((resolve) =>
    execFile(process.execPath, [BUNDLE, 'doctor', '--agent', agent.url], (error, stdout) =>
      resolve({ code: error?.code ?? 0, text: stdout.replace(/\s+/g, ' ') }),
    ),
  );

it("doctor and /exportz fail with the backend's reason when it answers 200 and stores nothing", async () => {
  const { receiver, start } = await fakeScene({ receiver: { intervalMs: 200 } });
  const answer = (type, body) =>
    (receiver.intercept = (_, response) => response.writeHead(200, { 'content-type': type }).end(body));
  answer('text/html', '<html><title>Sign in</title></html>');
  const agent = await start();
  await probeSays(agent, 'exportz', /^503 failing: .*not the answer of an OTLP receiver.*Sign in/);
  answer('application/json', '{"partialSuccess":{"rejectedDataPoints":"40","errorMessage":"over quota"}}');
  await probeSays(agent, 'exportz', /^503 failing: .*rejected 40 points: over quota/);
  expect(await doctor(agent)).toEqual({ code: 1, text: expect.stringContaining('rejected 40 points: over quota') });
  receiver.intercept = undefined;
  await probeSays(agent, 'exportz', /^200 ok: .*takes the metrics/);
});

it('doctor shows the message of a backend that rejects no point, after that has stopped too', async () => {
  const { receiver, start } = await fakeScene({ receiver: { intervalMs: 200 } });
  receiver.intercept = (_, response) => {
    receiver.intercept = undefined;
    return response.end('{"partialSuccess":{"errorMessage":"sample timestamp too old"}}');
  };
  const agent = await start();
  await until('later exports', () => receiver.requests.length > 3);
  expect(await doctor(agent)).toEqual({ code: 0, text: expect.stringContaining('ago: sample timestamp too old') });
  expect(await probe(agent, 'exportz')).toMatch(/^200 ok/);
});

it('is ready only after its first list of pods, and stays so in a later outage', async () => {
  const { node, start } = await fakeScene({ receiver: { intervalMs: 600_000 } });
  node.api.intercept = (_, response) => response.writeHead(403).end();
  const agent = await start();
  await probeSays(agent, 'readyz', /^503 cannot list pods: .*403.*list and watch on pods/);
  expect([await probe(agent, 'livez'), await probe(agent, 'exportz')]).toEqual([
    '200 ok\n',
    expect.stringMatching(/^503 pending/),
  ]);
  node.api.intercept = undefined;
  await probeSays(agent, 'readyz', /^200/);
  await node.api.stop();
  await until('the outage', async () => (await agent.api('status')).checks[0].state === 'failing');
  expect(await probe(agent, 'readyz')).toBe('200 ok\n');
});

it('logs failures, and nothing else, at --log-level error', async () => {
  const { scope, node, receiver } = await fakeScene({ receiver: { intervalMs: 100 } });
  await receiver.stop();
  const args = [...node.roots, '--log-level', 'error', '--sample-interval', '100ms'];
  const agent = spawnAgent(scope, { args, env: receiver.env });
  expect(await until('a line', () => agent.logs()[0])).toMatchObject({ level: 'error', source: 'export' });
});

describeUnless([lacksTool('openssl')], 'an endpoint whose certificate is from an intermediate authority', () => {
  async function secured() {
    const scope = testScope();
    const intermediate = makeCertificate(scope, 'intermediate', { issuer: makeCertificate(scope, 'root') });
    const tls = makeCertificate(scope, 'server', { issuer: intermediate, hosts: 'DNS:collector.test,IP:127.0.0.1' });
    return { ...(await fakeScene({ receiver: { tls, intervalMs: 200 } })), intermediate };
  }

  it('is trusted by a file of that authority alone, in UTF-16', async () => {
    const { intermediate, receiver, start } = await secured();
    writeFileSync(intermediate.certFile, `\ufeff${intermediate.cert}`.replaceAll('\n', '\r\n'), 'utf16le');
    await start({ env: { OTEL_EXPORTER_OTLP_CERTIFICATE: intermediate.certFile } });
    expect(await receiver.next()).not.toEqual([]);
  });

  it("is trusted by the system's store, and reached through HTTPS_PROXY, whose refusal is passed on", async () => {
    const { scope, intermediate, receiver, start } = await secured();
    const proxy = await startProxy(scope, new URL(receiver.url).port);
    proxy.refusal = '407 Who Are You';
    const env = {
      SSL_CERT_FILE: intermediate.certFile,
      HTTPS_PROXY: proxy.url.replace('//', '//me:s3cret%21@'),
      OTEL_EXPORTER_OTLP_ENDPOINT: 'https://collector.test',
    };
    const agent = await start({ env });
    await probeSays(agent, 'exportz', /the proxy .* answered 407 Who Are You/);
    proxy.refusal = undefined;
    await probeSays(agent, 'exportz', /^200/);
    expect(proxy.tunnels.at(-1)).toEqual({
      target: 'collector.test:443',
      authorization: `Basic ${btoa('me:s3cret!')}`,
    });
    expect(agent.stderr).not.toContain('s3cret');
  });
});
