/** The workloads that `--exclude` leaves out. */
import { kindSpelled } from '../../model/workloads.js';

/** `NAME`, `KIND/NAME`, `NAMESPACE/NAME` or `NAMESPACE/KIND/NAME`. */
export const isPattern = (text: string): boolean => /^[\w.*-]+(\/[\w.*-]+){0,2}$/.test(text);

const fits = (glob: string, text: string): boolean =>
  new RegExp(`^${glob.replaceAll('.', '\\.').replace(/\*+/g, '.*')}$`, 'i').test(text);

/** `title` is such as `Deployment/web`. */
export function matches(pattern: string, namespace = '', title: string): boolean {
  const [kind = '', name = ''] = title.split('/');
  const [last = '', middle, first] = pattern.split('/').reverse();
  if (middle === undefined) return fits(last, name);
  if (first === undefined && /^(ns|namespaces?)$/.test(middle)) return fits(last, namespace);
  const isKind = fits(kindSpelled(middle) ?? middle, kind);
  return (
    fits(last, name) && (first === undefined ? isKind || fits(middle, namespace) : isKind && fits(first, namespace))
  );
}
