/** The flags of a command that can read exported series in place of the agents. */
import { UserError, badValue } from '../util/errors.js';
import type { Flag, Options, ValuesOf } from './usage/flags.js';

function prometheusUrl(text: string, name: string): URL {
  const url = text.includes('://') ? text.trim() : `http://${text.trim()}`;
  // The text may hold a password, so it is not quoted back.
  if (!URL.canParse(url) || !/^https?:/i.test(url))
    throw new UserError(`${name} takes a URL such as http://127.0.0.1:9090`);
  return new URL(url);
}

function label(text: string, name: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, key, value = ''] = /^([a-zA-Z_][\w.]*)=(.*)$/.exec(text.trim()) ?? [];
  return key
    ? { ...earlier, [key]: value.replace(/^"(.*)"$/, '$1') }
    : badValue(name, text, 'NAME=VALUE, such as k8s_cluster_name=prod');
}

export const PROMETHEUS_FLAGS = {
  prometheus: {
    value: 'URL',
    help: "Read podcpu's exported series there, in place of the agents",
    parse: prometheusUrl,
  },
  'prometheus-label': { value: 'NAME=VALUE', help: 'Only the series with this label; may be repeated', parse: label },
} satisfies Record<string, Flag>;

export function prometheusOf(options: Options & ValuesOf<typeof PROMETHEUS_FLAGS>) {
  const { prometheus: url, header: headers, 'prometheus-label': labels } = options;
  if (!url && (headers ?? labels))
    throw new UserError(`${headers ? '-H' : '--prometheus-label'} is for --prometheus URL: add that`);
  return url && { url, headers: headers ?? {}, labels: labels ?? {}, timeoutMs: options['request-timeout'] };
}
