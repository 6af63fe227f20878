/** Content as a stream of chunks of this many bytes. */
export async function* chunked(content: string | Uint8Array, size = 65536) {
  const bytes = Buffer.from(content);
  for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size);
}
