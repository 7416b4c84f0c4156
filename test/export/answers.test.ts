import { createServer } from 'node:http2';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { outcomeOf } from '../../src/export/otlp/answers.js';
import { grpcTransport } from '../../src/export/otlp/grpc.js';
import { grpcOutcomeOf } from '../../src/export/otlp/grpc-status.js';
import { exportSettingsOf } from '../../src/export/settings.js';
import { encodeProtobuf } from '../support/otlp.js';
import { forAll } from '../support/properties.js';
import { testScope } from '../support/scopes.js';

const ok = (contentType, body) => outcomeOf({ status: 200, contentType, body: Buffer.from(body) });
const REJECTION = encodeProtobuf('Response', { partialSuccess: { rejectedDataPoints: 300, errorMessage: 'too old' } });

it.each([
  ['', ''],
  ['application/x-protobuf', '\n\0'],
  ['application/octet-stream', '\n\0'],
  ['application/json', '{}'],
  ['application/json', '{"partialSuccess":{}}'],
  ['application/json', '"OK"'],
  ['text/plain', 'OK\n'],
])('200 as %j with %j is a success', (type, body) => {
  expect(ok(type, body).result).toBe('taken');
  expect(ok(type, body).rejectedPoints).toBeFalsy();
});

it.each([
  ['text/html', '<!doctype html><title>Sign in</title><form>', '(text/html): Sign in'],
  ['', '\n<html>Welcome', 'Welcome'],
  ['application/x-protobuf', '<html>Welcome', 'Welcome'],
  ['text/plain', 'hello from the default backend', 'default backend'],
  ['application/json', '{"error":"login required"}', 'login required'],
])('200 as %j with %j is not from a receiver', (type, body, said) =>
  expect(ok(type, body)).toMatchObject({ result: 'refused', reason: expect.stringContaining(said) }),
);

it('no answer makes it throw', () =>
  forAll(fc.uint8Array(), fc.constantFrom(200, 400), (bytes, status) => {
    const body = Buffer.from(bytes);
    const headers = { 'grpc-status': status === 200 ? '0' : '8', 'grpc-status-details-bin': body.toString('base64') };
    return [outcomeOf({ status, contentType: 'protobuf', body }), grpcOutcomeOf(headers, body)].every(Boolean);
  }));

it("retries the gRPC codes that OTLP's specification names, and no other", () => {
  const codes = Array.from({ length: 20 }, (_, index) => index + 1);
  const retried = codes.filter((code) => grpcOutcomeOf({ 'grpc-status': `${code}` }, Buffer.of()).result === 'retry');
  expect(retried).toEqual([1, 4, 10, 11, 14, 15]);
});

it('retries RESOURCE_EXHAUSTED only with a RetryInfo, and after its delay', () => {
  const value = encodeProtobuf('RetryInfo', { retryDelay: { seconds: 200, nanos: 5e8 } });
  const exhausted = (...types) => {
    const details = types.map((type) => ({ typeUrl: `type.googleapis.com/google.rpc.${type}`, value }));
    const status = encodeProtobuf('Status', { code: 8, details }).toString('base64').replaceAll('=', '');
    return grpcOutcomeOf({ 'grpc-status': '8', 'grpc-status-details-bin': status }, Buffer.of());
  };
  expect(exhausted('QuotaFailure', 'RetryInfo')).toMatchObject({ result: 'retry', waitMs: 200_500 });
  expect(exhausted('QuotaFailure').result).toBe('refused');
});

async function grpcCall(onStream) {
  const server = createServer().on('stream', (stream) => onStream(stream.on('error', () => undefined).resume()));
  const sessions = new Set();
  server.on('session', (session) => sessions.add(session.on('error', () => undefined)));
  server.closeAllConnections = () => sessions.forEach((session) => session.destroy());
  const { port } = await testScope().serve(server);
  const { otlp } = exportSettingsOf({
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${port}`,
    OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc',
  });
  let send;
  return (timeoutMs = 30_000) => (send ??= grpcTransport({ ...otlp, timeoutMs }))(Buffer.alloc(500_000));
}

it('reads a compressed partial rejection by gRPC', async () => {
  const call = await grpcCall((stream) => {
    const message = gzipSync(REJECTION);
    stream.respond({ 'content-type': 'application/grpc', 'grpc-encoding': 'gzip' }, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': '0' }));
    stream.end(Buffer.concat([Buffer.of(1, 0, 0, 0, message.length), message]));
  });
  expect(await call()).toEqual({ result: 'taken', rejectedPoints: 300, reason: 'too old' });
});

it.each([
  [{ 'grpc-status': '16', 'grpc-message': 'bad%20key 100%' }, 'refused', 'bad key 100%'],
  [{ 'content-type': 'text/html' }, 'refused', 'not the answer of an OTLP receiver'],
  [{ ':status': 503 }, 'retry', 'not the answer of an OTLP receiver'],
])('takes the early answer %j to a gRPC call as %s', async (headers, result, reason) => {
  const call = await grpcCall((stream) => stream.respond(headers, { endStream: true }));
  expect(await call()).toMatchObject({ result, reason: expect.stringContaining(reason) });
});

it('leaves a gRPC connection that answers UNAVAILABLE, and keeps one that works', async () => {
  const sessions = new Set();
  const call = await grpcCall((stream) => {
    const isOld = [...sessions.add(stream.session)][0] === stream.session;
    stream.respond({ 'grpc-status': isOld ? '14' : '0' }, { endStream: true });
  });
  expect([await call(), await call(), await call()].map(({ result }) => result)).toEqual(['retry', 'taken', 'taken']);
  expect(sessions.size).toBe(2);
});

it('takes a gRPC call that hangs or is cut off for unanswered', async () => {
  await expect((await grpcCall(() => undefined))(100)).rejects.toThrow('no answer within 100 ms');
  await expect((await grpcCall((stream) => stream.session.destroy()))()).rejects.toThrow();
});
