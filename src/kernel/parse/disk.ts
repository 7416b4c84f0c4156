import type { Extras } from '../../model/sample.js';

/** Loop and md have fixed numbers. The device mapper is given one of the last few, as virtio is. */
const LIKELY_STACKED: ReadonlySet<number> = new Set([7, 9, 252, 253, 254]);

/**
 * Bytes over all devices. v2 `io.stat` has `8:0 rbytes=4096 wbytes=0 rios=1 …`; v1 `blkio.throttle.io_service_bytes`
 * has `8:0 Read 4096`, and ends in `Total 4096`. A group that has touched no device lists none, which is a true zero.
 * A logical volume and the disk under it may each list the same bytes, so the two layers are summed apart.
 */
export function parseDiskBytes(text: string, stacked = LIKELY_STACKED): Pick<Extras, 'diskRead' | 'diskWritten'> {
  // A device that was removed is listed as `(unknown)`, and that row may come first.
  if (text.trim() !== '' && !/^(?:\d+:\d+ |Total \d)/m.test(text)) return {};
  const sum = (pattern: RegExp): number => {
    let [volumes, disks] = [0, 0];
    for (const [, major, bytes] of text.matchAll(pattern)) {
      if (stacked.has(Number(major))) volumes += Number(bytes);
      else disks += Number(bytes);
    }
    return Math.max(volumes, disks);
  };
  // Some kernels leave out the line break after a device that has no figures, so the nearest device counts.
  return {
    diskRead: sum(/(\d+):\d+ (?:(?:\w+=\S+ )*?rbytes=|Read )(\d{1,20})\b/g),
    diskWritten: sum(/(\d+):\d+ (?:(?:\w+=\S+ )*?wbytes=|Write )(\d{1,20})\b/g),
  };
}

/** `/proc/devices`: under `Block devices:`, lines such as `253 device-mapper`. */
export function parseStackedMajors(text: string): Set<number> | undefined {
  const [, block] = text.split('Block devices:');
  const lines = block?.matchAll(/^ *(\d+) (?:device-mapper|md|mdp|loop|bcache|drbd)$/gm);
  return lines && new Set([...lines].map(([, major]) => Number(major)));
}
