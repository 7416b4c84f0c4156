import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import type { SecureContext, TLSSocket } from 'node:tls';
import { gunzipSync } from 'node:zlib';
import { readBody } from '../../util/body.js';
import { codeOf } from '../../util/errors.js';
import { VERSION } from '../../util/version.js';
import type { Transport } from '../backend.js';
import type { OtlpSettings } from '../settings.js';
import { MAX_ANSWER_BYTES, outcomeOf } from './answers.js';
import { connectSecurely, currentTls } from './connection.js';
import { ENCODINGS, FORMAT_OF } from './protocols.js';

function agentFor(settings: OtlpSettings, tls: SecureContext | undefined): http.Agent {
  if (!tls) return new http.Agent({ keepAlive: true });
  if (!settings.proxy) return new https.Agent({ keepAlive: true, secureContext: tls });
  const createConnection = (_: unknown, done: (error: unknown, socket?: TLSSocket) => void): void =>
    void connectSecurely(settings, tls, 'http/1.1').then((socket) => done(null, socket), done);
  return Object.assign(new https.Agent({ keepAlive: true }), { createConnection });
}

function post(url: URL, options: http.RequestOptions, body: Uint8Array): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    let answered = false;
    const request = (url.protocol === 'https:' ? https : http).request(url, options, (response) => {
      answered = true;
      resolve(response);
    });
    // A server may close an idle connection just as it is used again, which says nothing about the server.
    request.on('error', (error) =>
      !answered && request.reusedSocket && codeOf(error) === 'ECONNRESET'
        ? resolve(post(url, options, body))
        : reject(error),
    );
    request.end(body);
  });
}

/** OTLP over HTTP, on a connection that is kept until a request fails or the certificates rotate. */
export function httpTransport(settings: OtlpSettings): Transport {
  const { url, gzip, timeoutMs, protocol } = settings;
  let kept: { agent: http.Agent; tls?: SecureContext } | undefined;
  return async (gzipped) => {
    const tls = currentTls(settings);
    if (!kept || kept.tls !== tls) {
      kept?.agent.destroy();
      kept = { agent: agentFor(settings, tls), tls };
    }
    const body = gzip ? gzipped : gunzipSync(gzipped);
    const signal = AbortSignal.timeout(timeoutMs);
    const headers = {
      'user-agent': `podcpu/${VERSION}`,
      ...settings.headers,
      'content-type': ENCODINGS[FORMAT_OF[protocol]].contentType,
      'content-length': body.length,
      ...(gzip && { 'content-encoding': 'gzip' }),
    };
    const response = await post(url, { method: 'POST', agent: kept.agent, signal, headers }, body).catch(
      (error: unknown) => {
        throw signal.aborted ? new Error(`no answer within ${timeoutMs} ms`) : error;
      },
    );
    // A body that breaks off must not make an accepted request go out again.
    const { bytes } = await readBody(response, MAX_ANSWER_BYTES).catch(() => ({ bytes: Buffer.alloc(0) }));
    const { 'content-type': contentType = '', 'retry-after': retryAfter } = response.headers;
    const outcome = outcomeOf({ status: response.statusCode ?? 0, contentType, retryAfter, body: bytes });
    if (outcome.result !== 'taken') {
      // After a failover the old address may keep its connection open. A new one resolves the name again.
      kept.agent.destroy();
      kept = undefined;
    }
    return outcome;
  };
}
