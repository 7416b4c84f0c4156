/** The lines of a stream. A line longer than `maxBytes` is never held in memory: it comes as `undefined`. */
export async function* linesOf(stream: AsyncIterable<Buffer>, maxBytes: number): AsyncGenerator<string | undefined> {
  let pieces: Buffer[] = [];
  let size = 0;
  for await (let chunk of stream) {
    while (chunk.length > 0) {
      const end = chunk.indexOf(10);
      const piece = end < 0 ? chunk : chunk.subarray(0, end);
      const fitted = size <= maxBytes;
      size += piece.length;
      if (size <= maxBytes) pieces.push(piece);
      else if (fitted) {
        pieces = [];
        yield undefined;
      }
      if (end < 0) break;
      if (size > 0 && size <= maxBytes) yield Buffer.concat(pieces).toString();
      [pieces, size, chunk] = [[], 0, chunk.subarray(end + 1)];
    }
  }
}
