// TLS for any plugin: spread `clientTlsOptions` or `serverTlsOptions` into the schema, and call the
// matching builder in `create`, which reads the files and blames the right option.
export { buildClientTls, type ClientTls, clientTlsOptions } from "./tls/client.js";
export { buildServerTls, refusePeer, type ServerTls, serverTlsOptions } from "./tls/server.js";
