import { parseCpuList } from '../../model/cpu-list.js';
import type { ProcessCounters } from '../../model/source.js';
import { TICKS_PER_SECOND, divided, parseCounter } from './numbers.js';

/** `/proc/PID/stat`: `42 (sh) R 1 …`, in ticks (proc_pid_stat(5)). The name may hold spaces and parentheses. */
export function parseProcessStat(text: string): ProcessCounters | undefined {
  const nameStart = text.indexOf('(');
  const nameEnd = text.lastIndexOf(')');
  const fields = text.slice(nameEnd + 2).split(' ');
  // The manual numbers fields from 1, and the first after the name is field 3.
  const [user, system, childUser, childSystem, start] = [14, 15, 16, 17, 22].map((field) =>
    divided(parseCounter(fields[field - 3] ?? ''), TICKS_PER_SECOND),
  );
  const pid = parseCounter(text);
  if (pid === undefined || nameStart < 0 || nameEnd < nameStart || start === undefined) return undefined;
  if (user === undefined || system === undefined || childUser === undefined || childSystem === undefined)
    return undefined;
  return {
    pid,
    name: text.slice(nameStart + 1, nameEnd),
    startSeconds: start,
    userSeconds: user,
    systemSeconds: system,
    childUserSeconds: childUser,
    childSystemSeconds: childSystem,
  };
}

/** `schedstat`: `2157817 14958200 14`: nanoseconds run, nanoseconds queued, slices. All zero if not collected. */
export function parseSchedstat(text: string): { runSeconds: number; waitSeconds: number } | undefined {
  const [run, wait] = text.split(' ', 2).map(parseCounter);
  return run && wait !== undefined ? { runSeconds: run / 1e9, waitSeconds: wait / 1e9 } : undefined;
}

/** `/proc/PID/status`: `Cpus_allowed_list:	0-3`. */
export function parseAffinity(text: string): readonly number[] | undefined {
  return parseCpuList(/^Cpus_allowed_list:(.*)$/m.exec(text)?.[1] ?? '');
}

/** `cgroup.procs`: a pid on each line. v2 writes 0 for a process in a pid namespace that the reader cannot see. */
export function parsePids(text: string): number[] {
  return text
    .split('\n')
    .map(parseCounter)
    .filter((pid): pid is number => Boolean(pid));
}

/** `/proc/PID/cgroup`: the path of the group that accounts its CPU, from `4:cpu,cpuacct:/path` or else `0::/path`. */
export function parseCgroupPath(text: string): string | undefined {
  return (/^\d+:(?:[^:\n]*,)?cpuacct(?:,[^:\n]*)?:(.*)$/m.exec(text) ?? /^0::(.*)$/m.exec(text))?.[1];
}

/** `/proc/self/mountinfo`: `24 1 0:22 / /proc rw - proc proc rw,gid=26,hidepid=invisible`. Absent if it hides nothing. */
export function parseHidepid(text: string, mountPoint: string): { hidepid: string; gid?: string } | undefined {
  const mount = text.split('\n').findLast((line) => line.split(' ')[4] === mountPoint) ?? '';
  const option = (name: string): string | undefined => new RegExp(` - proc .*[ ,]${name}=(\\w+)`).exec(mount)?.[1];
  const hidepid = option('hidepid');
  return hidepid && hidepid !== '0' && hidepid !== 'off' ? { hidepid, gid: option('gid') } : undefined;
}
