import { read } from './helm.js';

/** The words after `helm` of each install or upgrade in a page's code blocks. */
export function helmCommandsIn(page) {
  const lines =
    read(page)
      .replaceAll('\\\n', '')
      .match(/^helm (?:install|upgrade) .*/gm) ?? [];
  return lines.map((line) => line.replaceAll('"', '').split(/ +/).slice(1));
}
