/** The query API of Prometheus, and of whatever speaks it. Every failure is a sentence with a fix. */
import { unescape } from 'node:querystring';
import { Agent, type Dispatcher, ProxyAgent, interceptors, request } from 'undici';
import { readBody } from '../util/body.js';
import { formatDuration } from '../util/duration.js';
import { UserError, codeOf, messageOf } from '../util/errors.js';
import { type JsonObject, asObject, asObjects, asText, parseObject } from '../util/json.js';
import { proxyFor } from '../util/proxy.js';
import { secureContextOf } from '../util/tls.js';
import { VERSION } from '../util/version.js';
import { type Dots, spelled, withoutDots } from './prometheus-names.js';

const MAX_ANSWER_BYTES = 16 * 2 ** 20;
const MAX_PAUSE_MS = 5000;
/** How Prometheus, Mimir and Thanos refuse a query that loads too much, or give up on it. */
const TOO_HEAVY = [413, 422, 503, 504];

/** The same query over less time may do. */
export class HeavyQueryError extends UserError {}

export interface Point {
  labels: JsonObject;
  value: number;
}

export interface Samples {
  labels: JsonObject;
  /** Each is a time and a value, oldest first. */
  values: [number, number][];
}

/** A store that limits its rate, or a gateway that has lost one of its replicas, is asked again. */
function dispatcherFor(url: URL, proxy: string | undefined): Dispatcher {
  const tls = url.protocol === 'https:' || proxy?.startsWith('https:') ? { secureContext: secureContextOf({}) } : {};
  // The request's signal is the only deadline.
  const patient = { headersTimeout: 0, bodyTimeout: 0 };
  const agent = proxy
    ? new ProxyAgent({ ...patient, uri: proxy, proxyTunnel: false, requestTls: tls, proxyTls: tls })
    : new Agent({ ...patient, connect: tls });
  return agent.compose(
    interceptors.retry({
      statusCodes: [429, 502],
      errorCodes: ['ECONNRESET', 'UND_ERR_SOCKET'],
      maxRetries: 4,
      maxTimeout: MAX_PAUSE_MS,
      throwOnError: false,
    }),
  );
}

function basicAuthorization({ username, password }: URL): { authorization?: string } {
  const pair = Buffer.from(`${unescape(username)}:${unescape(password)}`);
  return username || password ? { authorization: `Basic ${pair.toString('base64')}` } : {};
}

export class Prometheus {
  /** What the server said of its own answers, such as that they are partial. */
  readonly warnings = new Set<string>();
  dots: Dots = 'none';
  private readonly title: string;
  private readonly dispatcher: Dispatcher;

  constructor(
    private readonly url: URL,
    private readonly headers: Record<string, string>,
    private readonly timeoutMs: number,
  ) {
    const proxy = proxyFor(url);
    // Either URL may hold a password.
    if (proxy && !(URL.canParse(proxy) && /^(https?|socks5):/.test(proxy)))
      throw new UserError('the proxy is not an http://, https:// or socks5:// URL: fix HTTPS_PROXY or HTTP_PROXY');
    this.title = `Prometheus at ${url.origin}${proxy ? ` through proxy ${new URL(proxy).host}` : ''}`;
    this.dispatcher = dispatcherFor(url, proxy);
  }

  /** An instant query. Times are milliseconds since the epoch. */
  async query(query: string, time: number): Promise<Point[]> {
    const data = await this.get('query', { query: spelled(query, this.dots), time: String(time / 1000) });
    return asObjects(asObject(data).result)
      .map(({ metric, value }) => ({
        labels: withoutDots(asObject(metric)),
        value: Array.isArray(value) ? Number(value[1]) : NaN,
      }))
      .filter(({ value }) => Number.isFinite(value));
  }

  /** An instant query for a range, such as `up[5m]`. */
  async samples(query: string, time: number): Promise<Samples[]> {
    const data = await this.get('query', { query: spelled(query, this.dots), time: String(time / 1000) });
    return asObjects(asObject(data).result).map(({ metric, values }) => ({
      labels: withoutDots(asObject(metric)),
      values: (Array.isArray(values) ? values : [])
        .map((pair): [number, number] => (Array.isArray(pair) ? [Number(pair[0]) * 1000, Number(pair[1])] : [NaN, NaN]))
        .filter((pair) => pair.every(Number.isFinite)),
    }));
  }

  async labelValues(label: string, selector: string, start: number, end: number): Promise<string[]> {
    const data = await this.get(`label/${spelled(label, this.dots)}/values`, {
      'match[]': spelled(selector, this.dots),
      start: String(Math.floor(start / 1000)),
      end: String(Math.ceil(end / 1000)),
    });
    return Array.isArray(data) ? data.flatMap((value) => asText(value) ?? []) : [];
  }

  private async get(route: string, parameters: Record<string, string>): Promise<unknown> {
    const url = new URL(this.url);
    url.pathname = `${url.pathname.replace(/(\/api\/v1(\/query(_range)?)?|\/graph|\/query)?\/*$/, '')}/api/v1/${route}`;
    for (const [key, value] of Object.entries(parameters)) url.searchParams.set(key, value);
    const signal = AbortSignal.timeout(this.timeoutMs);
    const own = { 'user-agent': `podcpu/${VERSION}`, accept: 'application/json', ...basicAuthorization(url) };
    const headers = { ...own, ...this.headers };
    try {
      return await this.dataOf(await request(url, { dispatcher: this.dispatcher, headers, signal }));
    } catch (error) {
      if (error instanceof UserError) throw error;
      if (signal.aborted)
        throw new HeavyQueryError(
          `${this.title} did not answer within ${formatDuration(this.timeoutMs)}: raise --request-timeout`,
        );
      const fix = /CERT|SIGNATURE/.test(codeOf(error) ?? '')
        ? 'name its authority in SSL_CERT_FILE'
        : 'check --prometheus';
      throw new UserError(`cannot reach ${this.title} (${messageOf(error)}): ${fix}`);
    }
  }

  private async dataOf({ statusCode: status, headers, body: stream }: Dispatcher.ResponseData): Promise<unknown> {
    const { bytes, whole } = await readBody(stream, MAX_ANSWER_BYTES);
    if (!whole) throw new HeavyQueryError(`${this.title} has too many series for one answer: name a workload`);
    const body = parseObject(bytes.toString());
    if (status === 200 && body?.status === 'success') {
      if (Array.isArray(body.warnings)) for (const warning of body.warnings) this.warnings.add(String(warning));
      if (body.isPartial === true) this.warnings.add('some of its storage nodes did not answer');
      return body.data;
    }
    if (status === 403 && (headers['x-amzn-errortype'] ?? body?.message === 'Missing Authentication Token'))
      throw new UserError(
        `${this.title} takes only requests signed with AWS SigV4: run aws-sigv4-proxy, and give its URL to --prometheus`,
      );
    if (status === 401 || status === 403)
      throw new UserError(
        `${this.title} refused (${status}): send credentials with -H "Authorization: Bearer …", or a tenant with -H "X-Scope-OrgID: …"`,
      );
    if (status === 429)
      throw new UserError(`${this.title} keeps limiting the rate (429): name a workload, or try later`);
    const reason = asText(body?.error);
    if (TOO_HEAVY.includes(status))
      throw new HeavyQueryError(
        `${this.title} gave up on a query (${reason ?? status}): name a workload, or try later`,
      );
    if (reason) throw new UserError(`${this.title} answered ${status}: ${reason}`);
    throw new UserError(
      `${this.title} answered ${status}, but not as Prometheus does: give the URL that comes before /api/v1`,
    );
  }
}
