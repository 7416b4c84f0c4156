import { existsSync, readFileSync } from 'node:fs';
import type { OutgoingHttpHeaders } from 'node:http';
import type { RequestOptions } from 'node:https';
import { isIPv6 } from 'node:net';
import { join } from 'node:path';
import { type ConnectionOptions, type SecureContext, checkServerIdentity } from 'node:tls';
import { KubeConfig as ClientConfig } from '@kubernetes/client-node/dist/config.js';
import type { Cluster } from '@kubernetes/client-node/dist/config_types.js';
import { UserError, codeOf, messageOf } from '../util/errors.js';
import { send } from '../util/http.js';
import { hostOf, isLoopback, proxyFor } from '../util/proxy.js';
import { type Pems, certificatesIn, secureContextOf } from '../util/tls.js';
import { type Context, type Overrides, contextOf, overridden } from './context.js';
import { authorizationOf, impersonationOf } from './identity.js';
import {
  type Entry,
  type Kubeconfig,
  contentsOf,
  faultIn,
  isFields,
  isTrue,
  readKubeconfigs,
  textOf,
} from './kubeconfig.js';
import { type Credential, Login } from './login.js';
import type { AskProvider } from './oidc.js';

const SERVICE_ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';
const PROVIDER_TIMEOUT_MS = 30_000;

/** `env` may name a proxy. */
function clusterOf(entry: Entry, env: NodeJS.ProcessEnv): Cluster {
  const { name, fields } = entry;
  const spelled = textOf(fields.server) ?? '';
  const server = spelled.includes('://') ? spelled : `https://${spelled}`;
  if (!URL.canParse(server) || !/^https?:/i.test(server))
    throw faultIn(entry, 'server', 'the server is not a URL such as https://HOST:6443');
  const url = new URL(server);
  const named = textOf(fields['proxy-url']);
  const proxy = named ?? proxyFor(url, env);
  if (proxy && !(URL.canParse(proxy) && /^(https?|socks\w*):/.test(proxy))) {
    // It may hold a password, so it is not quoted back.
    const fault = 'the proxy is not an http://, https:// or socks5:// URL';
    throw named ? faultIn(entry, 'proxy-url', fault) : new UserError(`${fault}: fix HTTPS_PROXY or HTTP_PROXY`);
  }
  return {
    name,
    server: url.origin + url.pathname.replace(/\/+$/, ''),
    // The client takes a plain http:// server only with this set.
    skipTLSVerify: isTrue(fields['insecure-skip-tls-verify']) || url.protocol === 'http:',
    tlsServerName: textOf(fields['tls-server-name']),
    // kubectl leaves the name to the proxy, which the client does only for `socks5h`.
    proxyUrl: proxy?.replace(/^socks5:/, 'socks5h:'),
  };
}

const askProvider: AskProvider = async ({ file, name, fields }, url, form, authorization) => {
  const server = {
    server: url.origin,
    'certificate-authority': fields['idp-certificate-authority'],
    'certificate-authority-data': fields['idp-certificate-authority-data'],
  };
  const provider = new KubeConfig({ name, cluster: { file, name, fields: server }, user: { file, name, fields: {} } });
  const headers = {
    Accept: 'application/json',
    ...(form && { 'Content-Type': 'application/x-www-form-urlencoded' }),
    ...(authorization && { authorization }),
  };
  const options = { method: form ? 'POST' : 'GET', headers, signal: AbortSignal.timeout(PROVIDER_TIMEOUT_MS) };
  await provider.applyToHTTPSOptions(options);
  return send(url, options, form?.toString());
};

function loginOf(context: Context): Login | undefined {
  const { exec, 'auth-provider': provider } = context.user.fields;
  if (isFields(exec))
    return new Login(async () => (await import('./credential-plugin.js')).runCredentialPlugin(exec, context));
  if (!isFields(provider) || provider.name !== 'oidc') return undefined;
  return new Login(async () => (await import('./oidc.js')).oidcCredential(context.user, askProvider));
}

/** One context. The client library makes the connection, through any proxy; who is trusted and shown follows kubectl. */
export class KubeConfig extends ClientConfig {
  private readonly files: { [Kind in keyof Pems]: () => Buffer };
  private readonly impersonation: OutgoingHttpHeaders;
  private readonly authorization?: () => string;
  private readonly login?: Login;
  private readonly sentWith = new WeakMap<object, Credential | undefined>();

  constructor(
    private readonly entries: Context,
    env = process.env,
  ) {
    super();
    const { name, namespace } = entries;
    const cluster = clusterOf(entries.cluster, env);
    const url = new URL(cluster.server);
    // No secret crosses a network in the clear.
    const user =
      url.protocol === 'https:' || (isLoopback(url) && !cluster.proxyUrl)
        ? entries.user
        : { ...entries.user, fields: {} };
    const [cert, ca] = [contentsOf(user, 'client-certificate'), contentsOf(entries.cluster, 'certificate-authority')];
    this.files = { ca, cert, key: cert && contentsOf(user, 'client-key') };
    if (cert && !this.files.key) throw faultIn(user, 'client-key', 'the client certificate has no key');
    this.impersonation = impersonationOf(entries.user);
    this.authorization = authorizationOf(user);
    // As in kubectl, a credential that is at hand saves the login.
    const isAtHand = this.authorization ?? (cert && user.fields.exec);
    this.login = isAtHand ? undefined : loginOf({ ...entries, user });
    const authProvider = isAtHand || this.login ? undefined : user.fields['auth-provider'];
    this.loadFromOptions({
      clusters: [cluster],
      users: [{ name: user.name, authProvider }],
      contexts: [{ name, cluster: cluster.name, user: user.name, namespace }],
      currentContext: name,
    });
  }

  /** Runs the credential plugin or refreshes the token, if the user has either. Any request would do so too. */
  async logIn(): Promise<void> {
    await this.login?.current();
  }

  /** The server answered 401 to a request with these options, so the next one logs in again. */
  refused(options: RequestOptions): void {
    this.login?.forget(this.sentWith.get(options));
  }

  override async applyToHTTPSOptions(
    options: RequestOptions & Pick<ConnectionOptions, 'secureContext'>,
  ): Promise<void> {
    const credential = await this.login?.current();
    this.sentWith.set(options, credential);
    await super.applyToHTTPSOptions(options);
    const authorization = credential?.token ? `Bearer ${credential.token}` : this.authorization?.();
    options.headers = {
      ...options.headers,
      ...this.impersonation,
      ...(authorization && { Authorization: authorization }),
    };
    const { server = '', tlsServerName, proxyUrl } = this.getCurrentCluster() ?? {};
    if (proxyUrl?.startsWith('https:')) {
      // kubectl checks a proxy's certificate against the cluster's authority.
      const proxyRequestOptions = {
        secureContext: secureContextOf({ ca: this.files.ca?.() }),
        rejectUnauthorized: !isTrue(this.entries.cluster.fields['insecure-skip-tls-verify']),
      };
      Object.assign(options.agent ?? {}, { proxyRequestOptions });
    }
    if (!server.startsWith('https:')) return;
    options.secureContext = this.secureContext(credential);
    // Through a SOCKS proxy, Node would take a server that is named by its address for `localhost`.
    options.checkServerIdentity = (_host, peer) => checkServerIdentity(tlsServerName ?? hostOf(new URL(server)), peer);
  }

  private secureContext(credential: Credential = {}): SecureContext {
    const { cluster, user } = this.entries;
    const { cert = this.files.cert?.(), key = this.files.key?.() } = credential;
    const ca = this.getCurrentCluster()?.skipTLSVerify ? '' : this.files.ca?.();
    if (ca && certificatesIn(ca).length === 0)
      throw faultIn(cluster, 'certificate-authority', 'the certificate authority holds no PEM certificate');
    try {
      return secureContextOf({ ca, cert, key });
    } catch (error) {
      const fault = `the client certificate and its key are not a usable pair (${codeOf(error) ?? messageOf(error)})`;
      throw faultIn(user, credential.cert ? 'exec' : 'client-certificate', fault);
    }
  }
}

export const credentialsOf = (config: Kubeconfig, overrides: Overrides = {}): KubeConfig =>
  new KubeConfig(contextOf(config, overrides));

export function loadKubeconfig(files: string[], overrides?: Overrides): KubeConfig {
  const config = readKubeconfigs(files);
  if (config.files.length > 0) return credentialsOf(config, overrides);
  throw new UserError(`kubeconfig ${files.join(', ')} does not exist: check the path`);
}

export function loadInCluster(env = process.env, folder = SERVICE_ACCOUNT, overrides: Overrides = {}): KubeConfig {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port } = env;
  if (!host || !port) {
    throw new UserError('not in a cluster (KUBERNETES_SERVICE_HOST and _PORT are not set): pass --kubeconfig FILE');
  }
  const [tokenFile, caFile, namespaceFile] = ['token', 'ca.crt', 'namespace']
    .map((name) => join(folder, name))
    .map((path) => (existsSync(path) ? path : undefined));
  if (!tokenFile) {
    const fix = 'set automountServiceAccountToken: true, or pass --kubeconfig FILE';
    throw new UserError(`${join(folder, 'token')} is missing: ${fix}`);
  }
  const name = 'in-cluster';
  const server = `https://${isIPv6(host) ? `[${host}]` : host}:${port}`;
  const context = {
    name,
    namespace: textOf(env.POD_NAMESPACE) ?? (namespaceFile && textOf(readFileSync(namespaceFile, 'utf8'))),
    cluster: { name, file: '', fields: { server, 'certificate-authority': caFile } },
    user: { name, file: '', fields: { tokenFile } },
  };
  // A proxy in a pod's environment is for the way out of the cluster.
  return new KubeConfig(overridden(context, overrides), {});
}
