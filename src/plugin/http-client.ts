// HTTP for any plugin: spread `httpClientOptions` into the schema and call `createHttpClient` in
// `create`. A plugin whose option names differ builds an `HttpClient` from the single pieces.
export type { HttpReply, HttpResponse } from "../client/transport/http-response.js";
export type { HttpHeaders, HttpRequest } from "../client/transport/http.js";
export { HttpClient, type HttpClientSettings } from "./http-client/client.js";
export { basicHeader, bearerHeader } from "./http-client/credentials.js";
export { fetchBody, mayAskForGzip, successCodesOption } from "./http-client/fetching.js";
export { headersOption, receivedHeader, revealHeaders } from "./http-client/headers.js";
export { LOGIN_DIFFERENCES, methodOption } from "./http-client/login-options.js";
export { createHttpClient, httpClientOptions, localAddressOption, proxyOption } from "./http-client/options.js";
export { describeUrl, type HttpTarget, parseHttpUrl, parseTaggedUrl, type TaggedTarget } from "./http-client/url.js";
