/** The address in a peer's `ip:port` or `[ip]:port`. */
export function ipOfPeer(peer: string): string {
  const host = peer.slice(0, peer.lastIndexOf(":"));
  return host.startsWith("[") ? host.slice(1, -1) : host;
}
